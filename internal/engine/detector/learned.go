package detector

import (
	"slices"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

const fingerprintSize = 8

// Fingerprints identify the samples that a model learned from, whatever their files are now called. They are the first
// bytes of each piece's digest, one after another, so no sample and no path can be had from them.
type Fingerprints []byte

// Add adds a recording's pieces.
func (f *Fingerprints) Add(r *recording.Recording) {
	for _, piece := range r.Pieces {
		*f = append(*f, piece[:fingerprintSize]...)
	}
}

// Recognizer tells the recordings that a detector learned from.
type Recognizer map[[fingerprintSize]byte]bool

// Recognizer returns that of one of the file's detectors. It recognizes nothing in a file with no fingerprints.
func (f *File) Recognizer(d *Detector) Recognizer {
	known := Recognizer{}
	for _, subject := range d.LearnedFrom {
		for one := range slices.Chunk(f.Learned[subject], fingerprintSize) {
			if len(one) == fingerprintSize {
				known[[fingerprintSize]byte(one)] = true
			}
		}
	}
	return known
}

// Knows reports whether the detector learned from the recording, or from a long part of it. One piece in common is
// not enough among several, since recordings that have nothing else in common can share a dropout.
func (k Recognizer) Knows(r *recording.Recording) bool {
	matches := map[digest.Sum]bool{}
	for _, piece := range r.Pieces {
		if k[[fingerprintSize]byte(piece[:])] {
			matches[piece] = true
		}
	}
	return len(matches) > 0 && len(matches) >= min(2, len(r.Pieces))
}
