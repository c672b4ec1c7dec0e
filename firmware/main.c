/* tmrbench's voter board, for the ATmega2560 at 16 MHz. */
#include <avr/interrupt.h>
#include <avr/sleep.h>
#include <stddef.h>

#include "capture.h"
#include "clock.h"
#include "commands.h"
#include "events.h"
#include "frames.h"
#include "link.h"
#include "protocol.h"
#include "supervisor.h"
#include "voter.h"

/* Each job gets one turn, so that none can starve the others. Returns whether any had work. */
static bool work(void)
{
    bool busy = frames_waiting();
    if (busy) {
        struct sample sample;
        frames_take(&sample);
        supervisor_judge(&sample);
    } else if (frames_expired()) {
        events_add(EVENT_EXPIRED, &(struct expired_event){.frame = frames_current() + 1});
    }
    if (capture_waiting())
        capture_report();
    uint8_t size;
    const uint8_t *packet = link_receive(&size);
    if (packet)
        commands_obey(packet, size);
    return events_send() || busy;
}

int main(void)
{
    clock_init();
    voter_init();
    frames_init();
    capture_init();
    link_init();
    sleep_enable();
    sei();
    link_send(NOTICE_BOOT, 0, NULL, 0);
    for (;;) {
        if (work())
            continue;
        clock_ticks(); /* carries into the upper half of board time */
        cli();
        if (frames_waiting() || link_waiting() || capture_waiting()) {
            sei();
            continue;
        }
        sei(); /* takes effect after the next instruction, so no wake-up is missed */
        sleep_cpu();
    }
}
