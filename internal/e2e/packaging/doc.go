// Package packaging tests szsweep in the forms in which it is handed over: the wheel, the release, a git URL and the
// SzCORE image. Its tests have the build tag slow.
package packaging
