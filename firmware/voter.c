#include "voter.h"

#include <util/atomic.h>

#include "interrupt.h"
#include "pins.h"

#define ROWS (INPUT_MASK + 1)
#define TABLE_OFFSET GPIOR0 /* 0 or ROWS: which half of `tables` is in use */

static uint8_t tables[2 * ROWS];
static uint8_t counts[ROWS];
static uint8_t lowest[ROWS]; /* z2 z3 z4 for a mask of dissenters: the number of the first */
static volatile bool prepared;

static inline __attribute__((always_inline)) void vote(void)
{
    OUTPUT_PORT = tables[(uint8_t)((INPUT_PIN & INPUT_MASK) | TABLE_OFFSET)];
}

/* The same as vote(). Nothing else may keep interrupts off for long: that time adds to the delay. */
QUICK_INTERRUPT(INPUT_CHANGE_VECTOR,
                "in r31, %[offset]\n in r30, %[inputs]\n andi r30, %[mask]\n or r30, r31\n" INDEX_ARRAY
                "ld r30, Z\n out %[outputs], r30\n",
                [offset] "I"(_SFR_IO_ADDR(TABLE_OFFSET)), [inputs] "I"(_SFR_IO_ADDR(INPUT_PIN)),
                [mask] "M"(INPUT_MASK), [array] "i"(tables), [outputs] "I"(_SFR_IO_ADDR(OUTPUT_PORT)))

void voter_init(void)
{
    for (uint8_t mask = 1; mask < ROWS; mask++) {
        uint8_t number = __builtin_ctz(mask) + 1;
        counts[mask] = counts[mask >> 1] + (mask & 1);
        lowest[mask] = (number & 2) | (number & 1) << 2 | (number & 4) << 1;
    }
    INPUT_PORT = INPUT_MASK; /* pull-ups, so that unused inputs do not float */
    INPUT_DDR = LED_BIT;
    OUTPUT_DDR = OUTPUT_MASK;
    PCICR = _BV(PCIE0);
}

void voter_start(void)
{
    PCMSK0 = INPUT_MASK;
    INPUT_PORT |= LED_BIT;
}

void voter_stop(void)
{
    PCMSK0 = 0;
    INPUT_PORT &= (uint8_t)~LED_BIT;
    OUTPUT_PORT = 0;
}

uint8_t voter_count(uint8_t inputs) { return counts[inputs]; }

uint8_t voter_dissent(uint8_t levels, uint8_t inputs)
{
    uint8_t high = levels & inputs, twice = 2 * counts[high], all = counts[inputs];
    return twice > all ? inputs ^ high : twice < all ? high : inputs;
}

void voter_prepare(uint8_t inputs, uint8_t select, uint8_t preferred)
{
    prepared = false;
    uint8_t *row = tables + (TABLE_OFFSET ^ ROWS), all = counts[inputs];
    for (uint8_t levels = 0; levels < ROWS; levels++) {
        uint8_t high = levels & inputs, twice = 2 * counts[high], z;
        if (twice > all)
            z = lowest[inputs ^ high] | 1;
        else if (twice < all)
            z = lowest[high];
        else
            z = lowest[inputs] | ((levels & preferred) != 0);
        *row++ = select ? (z & 0xFE) | ((levels & select) != 0) : z;
    }
    __asm__ volatile("" ::: "memory");
    prepared = true;
}

void voter_frame_starts(void)
{
    if (!prepared)
        return;
    prepared = false;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE)
    {
        TABLE_OFFSET ^= ROWS;
        vote();
    }
}
