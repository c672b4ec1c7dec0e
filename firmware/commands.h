/* The host's commands. */
#pragma once
#include <stdint.h>

/* Obey one packet and reply. A repeat of the last packet gets the same reply and does nothing. */
void commands_obey(const uint8_t *packet, uint8_t size);
