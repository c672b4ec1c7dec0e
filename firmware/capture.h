/* Edge time stamps from the input-capture units of timers 4 and 5. */
#pragma once
#include <stdbool.h>
#include <stdint.h>

void capture_init(void);

/* Stamp the edges on the pins in this mask, and no others. Returns the levels of both pins. */
uint8_t capture_enable(uint8_t pins);

bool capture_waiting(void);

/* Turn one waiting edge into an event. */
void capture_report(void);
