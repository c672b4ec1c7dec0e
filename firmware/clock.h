/* Board time: CPU cycles since reset, from timer 3. */
#pragma once
#include <stdint.h>

void clock_init(void);

/* The low 32 bits. Safe in an interrupt. */
uint32_t clock_ticks32(void);

/* All 64 bits. For the main loop, which must call it at least once in 2^32 cycles. */
uint64_t clock_ticks(void);

/* The 64-bit time of a moment in the last 2^32 cycles. */
uint64_t clock_extend(uint32_t ticks);
