#include "link.h"

#include <avr/interrupt.h>
#include <stddef.h>
#include <util/atomic.h>
#include <util/crc16.h>

#include "protocol.h"

#define CRC_SIZE 2
#define FRAMING 3 /* two zeros and COBS's first code */

/* 256 bytes each, so that the indices wrap by themselves. Bytes that overrun fail the CRC. */
static volatile uint8_t received[256], sending[256];
static volatile uint8_t received_head, sending_head, sending_tail;
static uint8_t received_tail;

ISR(USART0_RX_vect)
{
    uint8_t head = received_head;
    received[head] = UDR0;
    received_head = head + 1;
}

ISR(USART0_UDRE_vect)
{
    uint8_t tail = sending_tail;
    UDR0 = sending[tail];
    sending_tail = ++tail;
    if (tail == sending_head)
        UCSR0B &= ~_BV(UDRIE0);
}

void link_init(void)
{
    UCSR0A = _BV(U2X0);
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UBRR0 = TICKS_PER_S / 8 / BAUD - 1;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
}

void link_send(uint8_t kind, uint16_t sequence, const void *payload, uint8_t size)
{
    const struct header header = {kind, sequence};
    uint8_t body = sizeof header + size;
    while ((uint8_t)(sending_tail - sending_head - 1) < body + CRC_SIZE + FRAMING)
        ;
    uint8_t at = sending_head;
    sending[at++] = 0;
    uint8_t code_at = at++;
    uint16_t crc = CRC_START;
    const uint8_t *from = (const uint8_t *)&header;
    for (uint8_t i = 0; i < body + CRC_SIZE; i++, at++) {
        uint8_t byte;
        if (i < body) {
            if (i == sizeof header)
                from = payload;
            byte = *from++;
            crc = _crc_xmodem_update(crc, byte);
        } else {
            byte = ~(i == body ? crc >> 8 : crc);
        }
        if (byte) {
            sending[at] = byte;
        } else {
            sending[code_at] = at - code_at;
            code_at = at;
        }
    }
    sending[code_at] = at - code_at;
    sending[at++] = 0;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE)
    {
        sending_head = at;
        UCSR0B |= _BV(UDRIE0);
    }
}

bool link_nearly_idle(void) { return (uint8_t)(sending_head - sending_tail) < 32; }

bool link_waiting(void) { return received_tail != received_head; }

const uint8_t *link_receive(uint8_t *size)
{
    static uint8_t packet[MAX_PACKET], length, until_code;
    static uint16_t crc = CRC_START;
    static bool begun, too_long;
    while (link_waiting()) {
        uint8_t byte = received[received_tail++];
        if (!byte) {
            bool good = !until_code && !too_long && crc == CRC_RESIDUE &&
                        length >= sizeof(struct header) + CRC_SIZE;
            *size = length - CRC_SIZE;
            length = until_code = begun = too_long = 0;
            crc = CRC_START;
            if (good)
                return packet;
            continue;
        }
        if (until_code) {
            until_code--;
        } else { /* a code: it stands for a zero, unless it is the first */
            until_code = byte - 1;
            byte = 0;
            if (!begun) {
                begun = true;
                continue;
            }
        }
        if (length == MAX_PACKET) {
            too_long = true;
        } else {
            packet[length++] = byte;
            crc = _crc_xmodem_update(crc, byte);
        }
    }
    return NULL;
}
