# ruff: noqa: F821, ANN001, ANN201
# mypy: ignore-errors
"""The per-sample loops in Arm Cortex-M0+ assembler, for speed: lengths, sums along axes, counts.

sums.py has the same functions in Python, and a test checks that every bit agrees. Registers r0 to
r3 are their arguments, r0 is the result, and the comments use their variables' names.
"""

from belt.compat import const, micropython

ROOT_FIRST = const(32)  # `roots[i]` is the square root of (i + ROOT_FIRST) << ROOT_STEP_BITS
ROOT_STEP_BITS = const(23)
ROOT_COUNT = const(97)
COUNT_BITS = const(19)  # fraction bits of the gain from filtered samples to counts

# Byte offsets: into an axis of `sum_along`,
_SUM = const(12)
_AXIS_BYTES = const(16)
# and into the state of `add_counts`.
_COUNTS = const(0)
_GROUP = const(12)
_FILLED = const(24)
_GROUPS = const(28)
_GAIN = const(32)


# magnitudes(data, count, out, roots): writes each sample's length. Returns their sum.
@micropython.asm_thumb
def magnitudes(r0, r1, r2, r3):
    lsl(r1, r1, 2)
    add(r1, r1, r2)
    mov(lr, r1)  # the end of `out`
    mov(r1, 0)
    mov(r12, r1)  # total
    sub(r3, 4 * ROOT_FIRST)
    b(more)

    label(halve)
    asr(r4, r4, 1)
    asr(r5, r5, 1)
    asr(r6, r6, 1)
    sub(r7, 1)
    b(check)
    label(sample)
    ldr(r4, [r0, 0])
    ldr(r5, [r0, 4])
    ldr(r6, [r0, 8])
    add(r0, 12)
    mov(r7, 3 + 4)  # how many bits to shift the root right at the end: `down` + 4
    label(check)
    asr(r1, r4, 14)
    add(r1, 1)
    cmp(r1, 1)
    bhi(halve)
    asr(r1, r5, 14)
    add(r1, 1)
    cmp(r1, 1)
    bhi(halve)
    asr(r1, r6, 14)
    add(r1, 1)
    cmp(r1, 1)
    bhi(halve)
    mul(r4, r4)
    mul(r5, r5)
    mul(r6, r6)
    add(r4, r4, r5)
    add(r4, r4, r6)  # square
    beq(store)

    lsr(r5, r4, 14)
    bne(over_14)
    lsl(r4, r4, 16)
    add(r7, 8)
    label(over_14)
    lsr(r5, r4, 22)
    bne(over_22)
    lsl(r4, r4, 8)
    add(r7, 4)
    label(over_22)
    lsr(r5, r4, 26)
    bne(over_26)
    lsl(r4, r4, 4)
    add(r7, 2)
    label(over_26)
    lsr(r5, r4, 28)
    bne(over_28)
    lsl(r4, r4, 2)
    add(r7, 1)
    label(over_28)
    lsr(r5, r4, ROOT_STEP_BITS)
    lsl(r5, r5, 2)
    add(r5, r5, r3)
    ldr(r6, [r5, 0])  # roots[k]
    ldr(r5, [r5, 4])
    sub(r5, r5, r6)
    lsl(r4, r4, 9)
    lsr(r4, r4, 24)
    mul(r4, r5)
    lsl(r6, r6, 8)
    add(r4, r4, r6)
    lsr(r4, r7)
    add(r4, 1)
    lsr(r4, r4, 1)  # length

    label(store)
    str(r4, [r2, 0])
    add(r2, 4)
    mov(r1, r12)
    add(r1, r1, r4)
    mov(r12, r1)
    label(more)
    mov(r1, lr)
    cmp(r2, r1)
    bcc(sample)
    mov(r0, r12)


# subtract(data, count, out, level): writes each sample less `level`.
@micropython.asm_thumb
def subtract(r0, r1, r2, r3):
    ldr(r4, [r3, 0])
    ldr(r5, [r3, 4])
    ldr(r6, [r3, 8])
    label(sample)
    ldr(r7, [r0, 0])
    sub(r7, r7, r4)
    str(r7, [r2, 0])
    ldr(r7, [r0, 4])
    sub(r7, r7, r5)
    str(r7, [r2, 4])
    ldr(r7, [r0, 8])
    sub(r7, r7, r6)
    str(r7, [r2, 8])
    add(r0, 12)
    add(r2, 12)
    sub(r1, 1)
    bne(sample)
    mov(r0, 0)


# sum_along(data, count, axes): sums the samples' absolute components along three unit vectors.
@micropython.asm_thumb
def sum_along(r0, r1, r2):
    mov(r3, 3)
    label(axis)
    push({r0, r1, r2, r3})
    ldr(r4, [r2, 0])
    ldr(r5, [r2, 4])
    ldr(r6, [r2, 8])
    mov(r7, 0)  # total
    label(sample)
    ldr(r2, [r0, 0])
    mul(r2, r4)
    ldr(r3, [r0, 4])
    mul(r3, r5)
    add(r2, r2, r3)
    ldr(r3, [r0, 8])
    mul(r3, r6)
    add(r2, r2, r3)
    asr(r2, r2, 8)  # along
    bpl(positive)
    neg(r2, r2)
    label(positive)
    add(r7, r7, r2)
    add(r0, 12)
    sub(r1, 1)
    bne(sample)
    pop({r0, r1, r2, r3})
    asr(r7, r7, 4)
    str(r7, [r2, _SUM])
    add(r2, _AXIS_BYTES)
    sub(r3, 1)
    bne(axis)
    mov(r0, 0)


# add_counts(data, count, state): rectifies filtered 30 Hz samples into ActiGraph counts.
@micropython.asm_thumb
def add_counts(r0, r1, r2):
    label(sample)
    ldr(r3, [r2, _FILLED])
    add(r3, 1)
    mov(r4, r2)  # the state, moved on by a word for each axis
    label(axis)
    ldr(r5, [r0, 0])
    add(r0, 4)
    asr(r6, r5, 31)
    eor(r5, r6)
    sub(r5, r5, r6)  # its absolute value
    lsr(r6, r5, 15)
    beq(fits)
    mov(r5, 128)
    lsl(r5, r5, 8)
    sub(r5, 1)
    label(fits)
    ldr(r6, [r2, _GAIN])
    mul(r5, r6)
    lsr(r5, r5, COUNT_BITS)
    cmp(r5, 4)  # ActiGraph's dead band
    bge(counts)
    mov(r5, 0)
    label(counts)
    cmp(r5, 128)  # and its ceiling
    ble(limited)
    mov(r5, 128)
    label(limited)
    ldr(r6, [r4, _GROUP])
    add(r5, r5, r6)
    cmp(r3, 3)
    bne(unfinished)
    mov(r6, 171)
    mul(r5, r6)
    lsr(r5, r5, 9)  # / 3
    ldr(r6, [r4, _COUNTS])
    add(r6, r6, r5)
    str(r6, [r4, _COUNTS])
    mov(r5, 0)
    label(unfinished)
    str(r5, [r4, _GROUP])
    add(r4, 4)
    sub(r5, r4, r2)
    cmp(r5, 12)
    bne(axis)
    cmp(r3, 3)
    bne(filling)
    ldr(r3, [r2, _GROUPS])
    add(r3, 1)
    str(r3, [r2, _GROUPS])
    mov(r3, 0)
    label(filling)
    str(r3, [r2, _FILLED])
    sub(r1, 1)
    bne(sample)
    mov(r0, 0)
