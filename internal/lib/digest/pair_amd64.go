//go:build !purego

package digest

import "github.com/klauspost/cpuid/v2"

var hasPairKernel = cpuid.CPU.Supports(cpuid.SHA, cpuid.SSSE3)

// compressPair takes the blocks of a into the first state, and those of b into the second.
// They have equally many, and at least one.
//
//go:noescape
func compressPair(states *[2]state, rounds *[64]uint32, a, b []byte)
