#include "link.h"

#include <stddef.h>
#include <util/atomic.h>
#include <util/crc16.h>

#include "interrupt.h"
#include "protocol.h"

#define CRC_SIZE 2
#define FRAMING 3 /* two zeros and COBS's first code */

/* 256 bytes each, so that the indices wrap by themselves. Bytes that overrun fail the CRC. */
static volatile uint8_t received[256], sending[256];
static volatile uint8_t received_head, sending_head, sending_tail;
static uint8_t received_tail;

#define UART_ON (_BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0))

/* received[received_head++] = UDR0; */
QUICK_INTERRUPT(USART0_RX_vect,
                "push r24\n lds r30, %[head]\n mov r24, r30\n inc r24\n sts %[head], r24\n" INDEX_ARRAY
                "lds r24, %[data]\n st Z, r24\n pop r24\n",
                [head] "i"(&received_head), [array] "i"(received), [data] "n"(_SFR_MEM_ADDR(UDR0)))

/* UDR0 = sending[sending_tail++]; and after the last byte, this interrupt goes off. */
QUICK_INTERRUPT(USART0_UDRE_vect,
                "lds r30, %[tail]\n" INDEX_ARRAY "ld r31, Z\n sts %[data], r31\n"
                "subi r30, lo8(%[array] - 1)\n sts %[tail], r30\n lds r31, %[head]\n cp r30, r31\n brne 1f\n"
                "ldi r31, %[idle]\n sts %[control], r31\n 1:\n",
                [tail] "i"(&sending_tail), [head] "i"(&sending_head), [array] "i"(sending),
                [data] "n"(_SFR_MEM_ADDR(UDR0)), [control] "n"(_SFR_MEM_ADDR(UCSR0B)), [idle] "M"(UART_ON))

void link_init(void)
{
    UCSR0A = _BV(U2X0);
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UBRR0 = TICKS_PER_S / 8 / BAUD - 1;
    UCSR0B = UART_ON;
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
