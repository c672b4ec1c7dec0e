/* The test signal, the samples taken of it, and the lease. Driven by timer 1. */
#pragma once
#include <stdbool.h>
#include <stdint.h>

#include "protocol.h"

/* The pins at the end of one frame's low half and of its high half. */
struct sample {
    uint8_t inputs[2], outputs[2], sense[2];
    uint8_t sabotaged, powered;
    uint16_t skipped; /* frames just before this one, for which there was no room */
};

void frames_init(void);

/* Start at frame 0. Returns the time at which that frame began. */
uint64_t frames_arm(const struct arm_arguments *arguments);

/* The safe state: no faults, and no channel, control pin or voter output driven high. */
void frames_disarm(void);

bool frames_armed(void);

/* True once after the lease has run out. */
bool frames_expired(void);

void frames_lease(uint64_t until);
uint64_t frames_current(void);

/* Give channels a fault from the next frame, and return that frame. */
uint64_t frames_fault(uint8_t channels, uint8_t fault);

bool frames_waiting(void);

/* Take the oldest sample. Only while frames_waiting(). */
void frames_take(struct sample *sample);
