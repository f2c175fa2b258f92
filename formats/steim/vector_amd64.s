//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// decodeFrameAVX2 is decodeFrame with a word's fields side by side in a vector.
// It stores eight lanes for each word. from is at least 1, so the last store
// ends at most 14*7+8 samples into dst.
TEXT ·decodeFrameAVX2(SB), NOSPLIT, $0-53
	MOVQ dst+0(FP), DI
	MOVQ layouts+8(FP), BX
	MOVQ frame+16(FP), SI
	MOVQ from+24(FP), R9     // the word
	XORQ R10, R10            // samples so far

	MOVL         sum+32(FP), AX
	VMOVD        AX, X0
	VPBROADCASTD X0, Y0      // the last sample, in every lane
	MOVL         $0x00010203, AX
	VMOVD        AX, X5
	VPBROADCASTD X5, Y5      // fills every lane with the first, byte-swapped
	VPXOR        Y6, Y6, Y6

	MOVL   (SI), R8          // the codes, with the word's own at the top
	BSWAPL R8
	LEAL   (R9)(R9*1), CX
	SHLL   CX, R8

word:
	// The layout's index is the code, then the word's top two bits.
	MOVBLZX (SI)(R9*4), AX
	SHRL    $6, AX
	MOVL    R8, DX
	SHRL    $30, DX
	SHLL    $2, R8
	LEAL    (AX)(DX*4), AX
	SHLL    $6, AX
	MOVL    vectorLayout_count(BX)(AX*1), DX
	CMPL    DX, $const_invalid
	JEQ     done

	// Y1 = the differences, and zero in the lanes after them.
	VPBROADCASTD (SI)(R9*4), Y1
	VPSHUFB      Y5, Y1, Y1
	VPSLLVD      vectorLayout_left(BX)(AX*1), Y1, Y1
	VPBROADCASTD vectorLayout_right(BX)(AX*1), Y2
	VPSRAVD      Y2, Y1, Y1

	// Running sums within each half; then Y2 = each half's total, Y3 = the other's.
	VPSLLDQ    $4, Y1, Y2
	VPADDD     Y2, Y1, Y1
	VPSLLDQ    $8, Y1, Y2
	VPADDD     Y2, Y1, Y1
	VPSHUFD    $0xff, Y1, Y2
	VPERM2I128 $0x01, Y2, Y2, Y3

	// The upper half carries on from the lower, and both from the last sample.
	VPBLENDD $0xf0, Y3, Y6, Y4
	VPADDD   Y4, Y1, Y1
	VPADDD   Y0, Y1, Y1
	VMOVDQU  Y1, (DI)(R10*4)
	VPADDD   Y3, Y2, Y2
	VPADDD   Y2, Y0, Y0

	ADDQ DX, R10
	INCQ R9
	CMPQ R9, $const_frameWords
	JLT  word

done:
	CMPQ  R9, $const_frameWords
	SETEQ valid+52(FP)
	MOVQ  R10, n+40(FP)
	VMOVD X0, AX
	MOVL  AX, last+48(FP)
	VZEROUPPER
	RET
