//go:build !purego

#include "textflag.h"

// func summariseAVX2(values *int32, n int) (low, high int32, sum int64)
TEXT ·summariseAVX2(SB), NOSPLIT, $0-32
	MOVQ    values+0(FP), SI
	MOVQ    n+8(FP), CX
	VMOVDQU (SI), Y0   // eight minima
	VMOVDQU Y0, Y1     // eight maxima
	VPXOR   Y2, Y2, Y2 // four sums of 64 bits

loop:
	VPMINSD   (SI), Y0, Y0
	VPMAXSD   (SI), Y1, Y1
	VPMOVSXDQ (SI), Y3
	VPMOVSXDQ 16(SI), Y4
	VPADDQ    Y3, Y4, Y3
	VPADDQ    Y3, Y2, Y2
	ADDQ      $32, SI
	SUBQ      $8, CX
	JNZ       loop

	// Fold the lanes in halves.
	VEXTRACTI128 $1, Y0, X3
	VEXTRACTI128 $1, Y1, X4
	VEXTRACTI128 $1, Y2, X5
	VPMINSD      X3, X0, X0
	VPMAXSD      X4, X1, X1
	VPADDQ       X5, X2, X2
	VPSRLDQ      $8, X0, X3
	VPSRLDQ      $8, X1, X4
	VPSRLDQ      $8, X2, X5
	VPMINSD      X3, X0, X0
	VPMAXSD      X4, X1, X1
	VPADDQ       X5, X2, X2
	VPSRLDQ      $4, X0, X3
	VPSRLDQ      $4, X1, X4
	VPMINSD      X3, X0, X0
	VPMAXSD      X4, X1, X1

	VMOVD X0, AX
	VMOVD X1, BX
	VMOVQ X2, CX
	MOVL  AX, low+16(FP)
	MOVL  BX, high+20(FP)
	MOVQ  CX, sum+24(FP)
	VZEROUPPER
	RET
