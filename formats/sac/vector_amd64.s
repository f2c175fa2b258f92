//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// putAVX2 stores n integers as float32. n is a multiple of 8, and not 0.
TEXT ·putAVX2(SB), NOSPLIT, $0-32
	MOVQ    room+0(FP), DI
	MOVQ    ints+8(FP), SI
	MOVQ    n+16(FP), CX
	MOVQ    lanes+24(FP), BX
	XORQ    AX, AX
	VMOVDQU (SI), Y1   // low
	VMOVDQA Y1, Y2     // high
	VPXOR   Y3, Y3, Y3 // sum

eight:
	VMOVDQU   (SI)(AX*4), Y0
	VPMINSD   Y0, Y1, Y1
	VPMAXSD   Y0, Y2, Y2
	VCVTDQ2PS Y0, Y0
	VMOVDQU   Y0, (DI)(AX*4)
	VPMOVSXDQ (SI)(AX*4), Y4
	VPMOVSXDQ 16(SI)(AX*4), Y5
	VPADDQ    Y5, Y4, Y4
	VPADDQ    Y4, Y3, Y3
	ADDQ      $8, AX
	CMPQ      AX, CX
	JLT       eight

	VMOVDQU Y1, laneStats_low(BX)
	VMOVDQU Y2, laneStats_high(BX)
	VMOVDQU Y3, laneStats_sum(BX)
	VZEROUPPER
	RET
