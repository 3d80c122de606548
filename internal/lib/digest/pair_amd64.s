//go:build !purego

#include "textflag.h"

// The first message has its state in X1 and X2, and its last sixteen words in X3 to X6.
// The second has X7 and X8, and X9 to X12. X0 and X13 are scratch, and X14 reverses the bytes of each word.

DATA bigEndian<>+0(SB)/8, $0x0405060700010203
DATA bigEndian<>+8(SB)/8, $0x0c0d0e0f08090a0b
GLOBL bigEndian<>(SB), RODATA|NOPTR, $16

// LOAD reads the i-th four words of both blocks.
#define LOAD(i, a, b) \
	MOVOU  (16*i)(SI), a; \
	MOVOU  (16*i)(DI), b; \
	PSHUFB X14, a; \
	PSHUFB X14, b

// FOUR does the i-th four rounds of one message.
#define FOUR(i, words, abef, cdgh) \
	MOVOU       (16*i)(BX), X0; \
	PADDL       words, X0; \
	SHA256RNDS2 X0, abef, cdgh; \
	PSHUFL      $0x0e, X0, X0; \
	SHA256RNDS2 X0, cdgh, abef

// EXTEND replaces the oldest four words of a message, w0, by its next four.
#define EXTEND(w0, w1, w2, w3) \
	SHA256MSG1 w1, w0; \
	MOVO       w3, X13; \
	PALIGNR    $4, w2, X13; \
	PADDL      X13, w0; \
	SHA256MSG2 w3, w0

#define ROUNDS(i, a, b) \
	FOUR(i, a, X1, X2); \
	FOUR(i, b, X7, X8)

// SIXTEEN does sixteen rounds of both messages from the i-th four on, and makes the words of the next sixteen.
#define SIXTEEN(i) \
	ROUNDS((i+0), X3, X9); EXTEND(X3, X4, X5, X6); EXTEND(X9, X10, X11, X12); \
	ROUNDS((i+1), X4, X10); EXTEND(X4, X5, X6, X3); EXTEND(X10, X11, X12, X9); \
	ROUNDS((i+2), X5, X11); EXTEND(X5, X6, X3, X4); EXTEND(X11, X12, X9, X10); \
	ROUNDS((i+3), X6, X12); EXTEND(X6, X3, X4, X5); EXTEND(X12, X9, X10, X11)

// ADD adds to the i-th half of a state what it was before the block, and stores it.
#define ADD(i, half) \
	MOVOU (16*i)(AX), X13; \
	PADDL X13, half; \
	MOVOU half, (16*i)(AX)

// func compressPair(states *[2]state, rounds *[64]uint32, a, b []byte)
TEXT ·compressPair(SB), NOSPLIT, $0-64
	MOVQ  states+0(FP), AX
	MOVQ  rounds+8(FP), BX
	MOVQ  a_base+16(FP), SI
	MOVQ  a_len+24(FP), CX
	MOVQ  b_base+40(FP), DI
	MOVOU bigEndian<>(SB), X14
	MOVOU 0(AX), X1
	MOVOU 16(AX), X2
	MOVOU 32(AX), X7
	MOVOU 48(AX), X8

block:
	LOAD(0, X3, X9)
	LOAD(1, X4, X10)
	LOAD(2, X5, X11)
	LOAD(3, X6, X12)
	SIXTEEN(0)
	SIXTEEN(4)
	SIXTEEN(8)
	ROUNDS(12, X3, X9)
	ROUNDS(13, X4, X10)
	ROUNDS(14, X5, X11)
	ROUNDS(15, X6, X12)
	ADD(0, X1)
	ADD(1, X2)
	ADD(2, X7)
	ADD(3, X8)
	ADDQ $64, SI
	ADDQ $64, DI
	SUBQ $64, CX
	JG   block
	RET
