//go:build !purego

#include "textflag.h"

// FOUR converts the i-th four values.
#define FOUR(i) \
	VPMOVSXWD (8*i)(SI), X2; \
	VCVTDQ2PD X2, Y2; \
	VMULPD    Y0, Y2, Y2; \
	VADDPD    Y1, Y2, Y2; \
	VMOVUPD   Y2, (32*i)(DI)

// func scaleInt16AVX2(dst []float64, src []byte, gain, zero float64)
TEXT ·scaleInt16AVX2(SB), NOSPLIT, $0-64
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         src_base+24(FP), SI
	VBROADCASTSD gain+48(FP), Y0
	VBROADCASTSD zero+56(FP), Y1

eight:
	FOUR(0)
	FOUR(1)
	ADDQ $16, SI
	ADDQ $64, DI
	SUBQ $8, CX
	JG   eight
	VZEROUPPER
	RET
