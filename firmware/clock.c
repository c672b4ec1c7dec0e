#include "clock.h"

#include <avr/interrupt.h>
#include <util/atomic.h>

static volatile uint16_t wraps;

ISR(TIMER3_OVF_vect) { wraps++; }

void clock_init(void)
{
    TCCR3B = _BV(CS30);
    TIMSK3 = _BV(TOIE3);
}

uint32_t clock_ticks32(void)
{
    uint16_t low, high;
    uint8_t flags;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE)
    {
        low = TCNT3;
        high = wraps;
        flags = TIFR3;
    }
    if ((flags & _BV(TOV3)) && low < 0x8000) /* it has wrapped, and the interrupt has yet to count that */
        high++;
    return (uint32_t)high << 16 | low;
}

uint64_t clock_ticks(void)
{
    static union {
        uint64_t whole;
        struct {
            uint32_t low, high;
        };
    } latest;
    uint32_t now = clock_ticks32();
    if (now < latest.low)
        latest.high++;
    latest.low = now;
    return latest.whole;
}

uint64_t clock_extend(uint32_t ticks)
{
    uint64_t now = clock_ticks();
    return now - (uint32_t)((uint32_t)now - ticks);
}
