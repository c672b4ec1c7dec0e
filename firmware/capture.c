#include "capture.h"

#include <avr/interrupt.h>
#include <util/atomic.h>

#include "clock.h"
#include "events.h"
#include "pins.h"
#include "protocol.h"

#define EDGES 32
#define RISING _BV(ICES4) /* the bits are the same for timer 5 */
#define CAPTURED _BV(ICF4)

static struct unit {
    volatile struct {
        uint32_t ticks;
        uint8_t level, late;
    } edges[EDGES];
    volatile uint8_t head, tail, lost;
    uint8_t lost_reported;
    uint16_t offset; /* board time less this unit's counter */
} units[2];

#define INLINE static inline __attribute__((always_inline))

static void store(struct unit *unit, uint16_t captured, uint8_t level, bool late)
{
    uint32_t now = clock_ticks32();
    uint8_t head = unit->head, next = (head + 1) % EDGES;
    if (next == unit->tail) {
        unit->lost += (uint8_t)(unit->lost - unit->lost_reported) < UINT8_MAX;
        return;
    }
    unit->edges[head].ticks = late ? now : now - (uint16_t)((uint16_t)now - captured - unit->offset);
    unit->edges[head].level = level;
    unit->edges[head].late = late;
    unit->head = next;
}

/* The unit catches one kind of edge at a time. If the pin turns back before the unit has been turned
 * round, that edge is stamped by software and marked late. Runs with its own interrupt masked and all
 * others on, so that neither the voter waits nor a chattering contact fills the stack. */
INLINE void take(uint8_t pin, volatile uint8_t *control, volatile uint8_t *flags, volatile uint16_t *latch)
{
    uint16_t captured = *latch;
    for (bool late = false;; late = true) {
        uint8_t level = (*control & RISING) != 0;
        *control ^= RISING;
        *flags = CAPTURED;
        bool missed = (SENSE_PIN >> pin & 1) != level && !(*flags & CAPTURED);
        store(&units[pin], captured, level, late);
        if (!missed)
            return;
    }
}

__attribute__((used)) void capture_take_0(void) { take(0, &TCCR4B, &TIFR4, &ICR4); }
__attribute__((used)) void capture_take_1(void) { take(1, &TCCR5B, &TIFR5, &ICR5); }

/* In assembly, because the compiler's own entry code saves 15 registers before it can be interrupted. */
#define CAPTURE_INTERRUPT(vector, mask, flags, function)                                                  \
    ISR(vector, ISR_NAKED)                                                                                \
    {                                                                                                     \
        __asm__ volatile("push r24\n ldi r24, 0\n sts %[m], r24\n sei\n"                                  \
                         "in r24, __SREG__\n push r24\n"                                                  \
                         ".irp r, 0, 1, 18, 19, 20, 21, 22, 23, 25, 26, 27, 30, 31\n push r\\r\n .endr\n" \
                         "clr r1\n"                                                                       \
                         "1: call " #function "\n"                                                        \
                         "sbic %[f], %[bit]\n rjmp 1b\n"                                                  \
                         ".irp r, 31, 30, 27, 26, 25, 23, 22, 21, 20, 19, 18, 1, 0\n pop r\\r\n .endr\n"  \
                         "pop r24\n out __SREG__, r24\n"                                                  \
                         "cli\n ldi r24, %[on]\n sts %[m], r24\n pop r24\n reti\n" ::[m] "n"(             \
                             _SFR_MEM_ADDR(mask)),                                                        \
                         [f] "I"(_SFR_IO_ADDR(flags)), [bit] "I"(ICF4), [on] "M"(_BV(ICIE4)));            \
    }

CAPTURE_INTERRUPT(TIMER4_CAPT_vect, TIMSK4, TIFR4, capture_take_0)
CAPTURE_INTERRUPT(TIMER5_CAPT_vect, TIMSK5, TIFR5, capture_take_1)

/* Reading board time on both sides of the counter cancels the time that the reading takes. */
INLINE uint16_t offset_of(volatile uint16_t *counter)
{
    uint16_t before = TCNT3, count = *counter, after = TCNT3;
    return before + (uint16_t)(after - before) / 2 - count;
}

void capture_init(void)
{
    SENSE_PORT = CAPTURE_MASK | EXTERNAL_MASK << EXTERNAL_SHIFT; /* pull-ups */
    TCCR4B = _BV(CS40);
    TCCR5B = _BV(CS50);
    units[0].offset = offset_of(&TCNT4);
    units[1].offset = offset_of(&TCNT5);
}

uint8_t capture_enable(uint8_t pins)
{
    TIMSK4 = TIMSK5 = 0;
    uint8_t levels = SENSE_PIN & CAPTURE_MASK;
    TCCR4B = _BV(CS40) | (levels & 1 ? 0 : RISING);
    TCCR5B = _BV(CS50) | (levels & 2 ? 0 : RISING);
    TIFR4 = TIFR5 = CAPTURED;
    TIMSK4 = pins & 1 ? _BV(ICIE4) : 0;
    TIMSK5 = pins & 2 ? _BV(ICIE5) : 0;
    return levels;
}

bool capture_waiting(void) { return units[0].head != units[0].tail || units[1].head != units[1].tail; }

void capture_report(void)
{
    for (uint8_t pin = 0; pin < 2; pin++) {
        struct unit *unit = &units[pin];
        uint8_t tail = unit->tail, lost = unit->lost - unit->lost_reported;
        if (tail == unit->head)
            continue;
        events_add(EVENT_EDGE, &(struct edge_event){clock_extend(unit->edges[tail].ticks), pin,
                                                    unit->edges[tail].level, unit->edges[tail].late});
        events_count_lost(lost);
        unit->lost_reported += lost;
        unit->tail = (tail + 1) % EDGES;
    }
}
