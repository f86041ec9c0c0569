/*
 * Runs the detector on bare metal. By semihosting it reads windows.bin, and writes a `header` and then a `result`
 * for each window to results.bin. Under QEMU's -icount, SysTick advances with the instructions executed.
 */

#include "vf_detector.h"

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define CPACR REGISTER(0xE000ED88u)
#define SYSTICK_CONTROL REGISTER(0xE000E010u)
#define SYSTICK_RELOAD REGISTER(0xE000E014u)
#define SYSTICK_VALUE REGISTER(0xE000E018u)
#define SYSTICK_MASK 0xFFFFFFu

#define CALIBRATION_LOOPS 1000000u /* of two instructions */
#define PAINT 0xA5A5A5A5u
#define PAINTED_WORDS 4096u

enum { SYS_OPEN = 0x01, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT = 0x18 };
enum { READ_BINARY = 1, WRITE_BINARY = 5, EXIT_DONE = 0x20026, EXIT_FAULT = 0x20023 };

typedef struct {
    uint32_t calibration_instructions, calibration_ticks, self_test_failures;
} header;

typedef struct {
    int32_t status;
    float score;
    uint32_t ticks, stack_bytes;
} result;

extern uint32_t stack_top;
void reset(void);

static uint32_t semihost(uint32_t operation, uint32_t argument)
{
    register uint32_t r0 __asm__("r0") = operation;
    register uint32_t r1 __asm__("r1") = argument;

    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static uint32_t file_call(uint32_t operation, uint32_t first, uint32_t second, uint32_t third)
{
    const uint32_t block[] = {first, second, third};

    return semihost(operation, (uint32_t)block);
}

static uint32_t ticks_since(uint32_t before)
{
    return (before - SYSTICK_VALUE) & SYSTICK_MASK;
}

static uint32_t calibrate(void)
{
    const uint32_t before = SYSTICK_VALUE;
    uint32_t left = CALIBRATION_LOOPS;

    __asm__ volatile("1: subs %0, #1; bne 1b" : "+r"(left) : : "cc");
    return ticks_since(before);
}

/* The stack is painted first, and the deepest word that has changed shows how much was used. */
static void measure(const float *window_mv, result *out)
{
    volatile uint32_t *top;
    uint32_t depth = PAINTED_WORDS;

    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (uint32_t i = 1; i <= PAINTED_WORDS; i++) {
        *(top - i) = PAINT;
    }

    const uint32_t before = SYSTICK_VALUE;

    out->status = vf_detect(window_mv, &out->score);
    out->ticks = ticks_since(before);
    while (depth > 0 && *(top - depth) == PAINT) {
        depth--;
    }
    out->stack_bytes = depth * sizeof *top;
}

__attribute__((noinline)) static void judge_windows(void)
{
    static const char WINDOWS[] = "windows.bin";
    static const char RESULTS[] = "results.bin";
    static float window_mv[VF_WINDOW];
    const uint32_t in = file_call(SYS_OPEN, (uint32_t)WINDOWS, READ_BINARY, sizeof WINDOWS - 1);
    const uint32_t out = file_call(SYS_OPEN, (uint32_t)RESULTS, WRITE_BINARY, sizeof RESULTS - 1);
    const header first = {2 * CALIBRATION_LOOPS, calibrate(), (uint32_t)vf_self_test()};
    result next;

    file_call(SYS_WRITE, out, (uint32_t)&first, sizeof first);
    while (file_call(SYS_READ, in, (uint32_t)window_mv, sizeof window_mv) == 0) {
        measure(window_mv, &next);
        file_call(SYS_WRITE, out, (uint32_t)&next, sizeof next);
    }
}

void reset(void)
{
    CPACR |= 0xFu << 20; /* turns the FPU on */
    __asm__ volatile("dsb; isb");
    SYSTICK_RELOAD = SYSTICK_MASK;
    SYSTICK_VALUE = 0;
    SYSTICK_CONTROL = 5; /* on, by the processor's clock, without interrupts */
    judge_windows();
    semihost(SYS_EXIT, EXIT_DONE);
}

static void fault(void)
{
    semihost(SYS_EXIT, EXIT_FAULT);
}

__attribute__((section(".vectors"), used)) static const struct {
    const uint32_t *stack;
    void (*handlers[3])(void);
} VECTORS = {&stack_top, {reset, fault, fault}};
