// Package release tests the two promises made to users of earlier releases: their programs and sweep files keep
// working, and what they stored opens whole.
//
// Each folder of testdata holds what one release made from simulated data, the answers that it gave, and the names
// that it exported. Its record.sh says how they were made. The tests compare the program built from this tree with
// those records, so they need neither the release nor the history of the repository.
package release
