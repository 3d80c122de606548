//go:build !amd64 || purego

package digest

const hasPairKernel = false

func compressPair(*[2]state, *[64]uint32, []byte, []byte) {
	panic("digest: this build has no kernel for pairs")
}
