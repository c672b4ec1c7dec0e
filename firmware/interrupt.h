/* An interrupt in assembly that may use r30, r31 and the flags. The compiler's own entry and exit code
 * takes 40 cycles or more, and whatever keeps interrupts off adds to the voter's delay. */
#pragma once
#include <avr/interrupt.h>

#define QUICK_INTERRUPT(vector, code, ...)                                         \
    ISR(vector, ISR_NAKED)                                                         \
    {                                                                              \
        __asm__ volatile("push r30\n push r31\n in r31, __SREG__\n push r31\n" code \
                         "pop r31\n out __SREG__, r31\n pop r31\n pop r30\n reti\n" \
                         :: __VA_ARGS__);                                          \
    }

/* Point Z at the element r30 of the array that is the operand `array`. */
#define INDEX_ARRAY "ldi r31, 0\n subi r30, lo8(-(%[array]))\n sbci r31, hi8(-(%[array]))\n"
