#include "frames.h"

#include <avr/interrupt.h>
#include <util/atomic.h>

#include "clock.h"
#include "pins.h"
#include "saboteur.h"
#include "voter.h"

#define SAMPLES 32

static struct sample samples[SAMPLES], building;
static volatile uint8_t head, tail;
static struct faults faults;
static uint8_t channels, cold;
static bool high_half;
static volatile bool armed, expired, last_frame;
static volatile uint8_t started; /* the low byte of the current frame's number */
static uint64_t next_frame;
static volatile uint64_t lease_until;

static void start_frame(void)
{
    faults = saboteur_next;
    uint8_t powered = POWER_GOOD_PIN & cold;
    uint8_t driven = channels & ~faults.open & (~cold | powered);
    CHANNEL_DDR &= driven;
    CHANNEL_PORT = faults.flipped & driven;
    CHANNEL_DDR = driven;
    building.powered = powered;
    building.sabotaged = faults.stuck | faults.flipped | faults.open;
    voter_frame_starts();
}

static void store_sample(void)
{
    uint8_t next = (head + 1) % SAMPLES;
    if (next == tail) {
        building.skipped++;
        return;
    }
    samples[head] = building;
    building.skipped = 0;
    head = next;
}

/* Interrupts stay on, so that the voter never waits for this. */
ISR(TIMER1_COMPA_vect, ISR_NOBLOCK)
{
    building.inputs[high_half] = INPUT_PIN;
    building.outputs[high_half] = OUTPUT_PIN;
    building.sense[high_half] = SENSE_PIN;
    high_half = !high_half;
    if (high_half) {
        CHANNEL_PORT = (~faults.stuck ^ faults.flipped) & CHANNEL_DDR;
        last_frame = next_frame >= lease_until;
        saboteur_play(&next_frame);
        return;
    }
    store_sample();
    if (last_frame) {
        frames_disarm();
        expired = true;
        return;
    }
    start_frame();
    next_frame++;
    started++;
}

void frames_init(void)
{
    CONTROL_DDR = 0xFF;
    TIMSK1 = _BV(OCIE1A);
}

uint64_t frames_arm(const struct arm_arguments *arguments)
{
    bool slow = arguments->half_ticks > 0x10000UL;
    channels = arguments->channels;
    cold = arguments->cold;
    lease_until = arguments->lease;
    next_frame = 1;
    started = building.skipped = head = tail = 0;
    high_half = last_frame = expired = false;
    armed = true;
    TCCR1B = _BV(WGM12);
    TCNT1 = 0;
    OCR1A = (slow ? arguments->half_ticks / 8 : arguments->half_ticks) - 1;
    voter_start();
    start_frame();
    TCCR1B = _BV(WGM12) | (slow ? _BV(CS11) : _BV(CS10));
    return clock_ticks();
}

void frames_disarm(void)
{
    TCCR1B = _BV(WGM12);
    armed = false;
    voter_stop();
    CHANNEL_DDR = 0;
    CHANNEL_PORT = 0;
    CONTROL_PORT = 0;
    saboteur_clear();
}

bool frames_armed(void) { return armed; }

bool frames_expired(void)
{
    if (!expired)
        return false;
    expired = false;
    return true;
}

void frames_lease(uint64_t until)
{
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { lease_until = until; }
}

uint64_t frames_current(void)
{
    uint64_t next;
    uint8_t before;
    do { /* reading again is kinder to the voter than turning interrupts off */
        before = started;
        next = *(volatile uint64_t *)&next_frame;
    } while (before != started);
    return next - 1;
}

uint64_t frames_fault(uint8_t targets, uint8_t fault)
{
    struct faults wanted = saboteur_faults(targets, fault);
    uint8_t then;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE)
    {
        saboteur_apply(targets, wanted);
        then = started;
    }
    uint64_t now = frames_current();
    return now - (uint8_t)((uint8_t)now - then) + 1;
}

bool frames_waiting(void) { return head != tail; }

void frames_take(struct sample *sample)
{
    __asm__ volatile("" ::: "memory");
    *sample = samples[tail];
    __asm__ volatile("" ::: "memory");
    tail = (tail + 1) % SAMPLES;
}
