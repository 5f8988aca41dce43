#include "textflag.h"

TEXT ·divert(SB), NOSPLIT, $0-0
	MOVQ runtime·vdsoClockgettimeSym(SB), AX
	MOVQ AX, ·kernels(SB)
	LEAQ gettime<>(SB), AX
	MOVQ AX, runtime·vdsoClockgettimeSym(SB)
	RET

// gettime is called as C is: DI holds the clock, and SI points to a timespec.
TEXT gettime<>(SB), NOSPLIT|NOFRAME, $0
	MOVQ  ·kernels(SB), AX
	TESTL DI, DI          // CLOCK_REALTIME is 0
	JEQ   wall
	JMP   AX

wall:
	PUSHQ SI
	CALL  AX
	POPQ  SI
	MOVQ  ·seconds(SB), CX
	ADDQ  CX, (SI)
	RET
