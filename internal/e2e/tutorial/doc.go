// Package tutorial holds the test that follows docs/tutorial.md as a reader would.
package tutorial
