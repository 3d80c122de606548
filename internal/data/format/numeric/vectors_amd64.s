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

// INSIDE sets the lanes of mask in which the i-th four values lie between Y0 and Y1.
#define INSIDE(i, mask) \
	VMOVUPD (32*i)(SI)(AX*8), Y2; \
	VCMPPD  $1, Y2, Y0, mask; \
	VCMPPD  $1, Y1, Y2, Y2; \
	VANDPD  Y2, mask, mask

// func withinAVX2(values []float64, low, high float64) int
TEXT ·withinAVX2(SB), NOSPLIT, $0-48
	MOVQ         values_base+0(FP), SI
	MOVQ         values_len+8(FP), CX
	VBROADCASTSD low+24(FP), Y0
	VBROADCASTSD high+32(FP), Y1
	XORQ         AX, AX

eight:
	INSIDE(0, Y3)
	INSIDE(1, Y4)
	VANDPD    Y3, Y4, Y4
	VMOVMSKPD Y4, DX
	CMPL      DX, $15
	JNE       done
	ADDQ      $8, AX
	CMPQ      AX, CX
	JL        eight

done:
	MOVQ AX, ret+40(FP)
	VZEROUPPER
	RET
