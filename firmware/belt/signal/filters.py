"""The inner loops (*kernels*) that scale, filter and resample every sample.

They are in viper: Python with machine integers and pointers, which MicroPython compiles to machine
code. On CPython they run as plain Python. thumb_filters.py has the same kernels in Arm assembler.

Samples are 32-bit words with x, y and z interleaved. Viper's loads do not extend the sign on a
64-bit PC, so a signed word is read as `(word << pad) >> pad`; `pad` works out as 32 there and,
because the product wraps, as 0 on a board. The longer operand goes on the left, where viper need
not put it on the stack.
"""

from belt.compat import const, micropython, ptr16, ptr32

STATE_BITS = const(13)  # fraction bits of a section's states and output weights
# A section's row in a filter's table: its integrators' gains k1 and k2, their extra fraction bits,
# the weights of the high-passed and band-passed signals in its output, and 1 for a low-pass.
SECTION_WORDS = const(6)
GAIN_BITS = const(13)  # fraction bits of an axis's gain
_HALF = const(4096)  # 0.5 with 13 fraction bits: added before a shift, to round

# ActiGraph's interpolator, y[n] = k (x[n] + x[n-1]) + p y[n-1] with k = 3π/(π+6), p = (6-π)/(π+6).
_K_Q14 = const(16892)
_P_Q14 = const(5123)
PHASE_ONE = const(100)  # the resampler's unit of time: one input sample is this long

# Indexes into the intake, which says how raw samples are scaled, and where they are copied.
_GAINS = const(0)  # for x, y and z
_OFFSETS = const(3)
_CLIP = const(6)  # the raw value that counts as clipped
_FIRST = const(7)  # the first sample to read
_TAKEN = const(8)  # the samples already in `out`


@micropython.viper
def take_samples(raw: ptr16, count: int, out: ptr32, intake: ptr32) -> int:
    """Scales raw samples to qmg, and appends them to `out`. Returns 1 if any clipped."""
    pad = 0x10000
    pad = (pad * pad) >> 27
    limit = intake[_CLIP]
    clipped = 0
    axis = 0
    while axis < 3:
        gain = intake[_GAINS + axis]
        offset = (intake[_OFFSETS + axis] << pad) >> pad
        i = intake[_FIRST] * 3 + axis
        end = i + count * 3
        j = intake[_TAKEN] * 3 + axis
        while i < end:
            value = ((raw[i] + 0x8000) & 0xFFFF) - 0x8000  # as a signed 16-bit number
            if value >= limit or value + limit <= 0:
                clipped = 1
            value = ((value * gain + _HALF) >> GAIN_BITS) + offset
            # The filters' head-room is proved for 16-bit input.
            if value > 32767:
                value = 32767
            elif value < -32768:
                value = -32768
            out[j] = value
            i += 3
            j += 3
        axis += 1
    intake[_TAKEN] += count
    return clipped


@micropython.viper
def cascade(data: ptr32, count: int, table: ptr32, state: ptr32) -> int:
    """Filters `count` samples, at least one, in place through second-order sections.

    Each section is two integrators in a loop. Unlike a direct form, this keeps poles near z = 1
    exact with short coefficients, and its rounding errors are not amplified at DC.
    `table` is channels (1 or 3), sections, then SECTION_WORDS for each section. `state` is a flag,
    then two words per section and channel; while the flag is 0 the filter starts in steady state.
    """
    pad = 0x10000
    pad = (pad * pad) >> 27
    stride = table[0]
    end = count * stride
    at = 1
    row = 2
    while True:  # too long for a conditional jump from MicroPython 1.23 on an ESP32-S3
        k1 = table[row]
        k2 = table[row + 1]
        extra = table[row + 2]
        w0 = table[row + 3]
        w1 = table[row + 4]
        low_pass = table[row + 5]
        channel = 0
        while channel < stride:
            low = (data[channel] << pad) >> pad
            band = (state[at + 2 * channel] << pad) >> pad >> STATE_BITS
            high = ((state[at + 2 * channel + 1] << pad) >> pad >> STATE_BITS) - low
            # Rounding can keep a resonant low-pass ringing by one step for ever; settle that too.
            if not state[0] or (low_pass and not (band + 2 | high + 2) >> 2):
                # Each state carries a half, so that shifting it down rounds.
                state[at + 2 * channel] = _HALF
                state[at + 2 * channel + 1] = (low << STATE_BITS) + _HALF
            channel += 1
        # Each axis's two integrators. 1 holds the band-passed signal, and 2 the low-passed.
        x1 = (state[at] << pad) >> pad
        x2 = (state[at + 1] << pad) >> pad
        y1 = y2 = z1 = z2 = 0
        if stride == 3:
            y1 = (state[at + 2] << pad) >> pad
            y2 = (state[at + 3] << pad) >> pad
            z1 = (state[at + 4] << pad) >> pad
            z2 = (state[at + 5] << pad) >> pad
        count = 0  # an argument lives in a register, so it is the fastest index
        while count < end:
            band = x1 >> STATE_BITS
            low = x2 >> STATE_BITS
            high = ((data[count] << pad) >> pad) - band - low
            if low_pass:
                data[count] = (w0 * high + w1 * band + _HALF >> STATE_BITS) + low
            else:
                data[count] = w0 * high + _HALF >> STATE_BITS
            x1 = (k1 * high >> extra) + x1
            x2 = ((x1 >> STATE_BITS) * k2 >> extra) + x2
            if stride == 3:  # the same for y and z: side by side, a PC runs the three at once
                band = y1 >> STATE_BITS
                low = y2 >> STATE_BITS
                high = ((data[count + 1] << pad) >> pad) - band - low
                if low_pass:
                    data[count + 1] = (w0 * high + w1 * band + _HALF >> STATE_BITS) + low
                else:
                    data[count + 1] = w0 * high + _HALF >> STATE_BITS
                y1 = (k1 * high >> extra) + y1
                y2 = ((y1 >> STATE_BITS) * k2 >> extra) + y2

                band = z1 >> STATE_BITS
                low = z2 >> STATE_BITS
                high = ((data[count + 2] << pad) >> pad) - band - low
                if low_pass:
                    data[count + 2] = (w0 * high + w1 * band + _HALF >> STATE_BITS) + low
                else:
                    data[count + 2] = w0 * high + _HALF >> STATE_BITS
                z1 = (k1 * high >> extra) + z1
                z2 = ((z1 >> STATE_BITS) * k2 >> extra) + z2
            count += stride
        state[at] = x1
        state[at + 1] = x2
        if stride == 3:
            state[at + 2] = y1
            state[at + 3] = y2
            state[at + 4] = z1
            state[at + 5] = z2
        at += 2 * stride
        row += SECTION_WORDS
        if row >= 2 + table[1] * SECTION_WORDS:
            break
    state[0] = 1
    return 0


@micropython.viper
def to_30_hz(data: ptr32, count: int, out: ptr32, state: ptr32) -> int:
    """Resamples as ActiGraph does before counting. Returns the number of samples in `out`.

    Its recipe triples the rate and keeps every tenth sample (eighth at 80 Hz). That lets some 10 Hz
    movement alias into the counts, so 104 Hz is first interpolated to 100 Hz to alias alike.
    `state` is the input step (PHASE_ONE is one sample), the decimation, the position of the next
    input and of the next output, then each axis's last sample, interpolator output and slope.
    """
    pad = 0x10000
    pad = (pad * pad) >> 27
    step = state[0]
    axis = 0
    j = 0
    while axis < 3:
        behind = (state[2] << pad) >> pad  # how far the next 100 Hz point precedes this sample
        due = state[3]  # tripled samples to skip before the next output
        last = (state[4 + axis] << pad) >> pad
        y = (state[7 + axis] << pad) >> pad
        slope = (state[10 + axis] << pad) >> pad
        i = axis
        j = axis
        while i < count * 3:
            x = (data[i] << pad) >> pad
            if behind >= 0:
                kx = x
                if behind:
                    # A parabola through the last three samples; 82 is 2**13 / PHASE_ONE.
                    bend = ((x - last - slope) * (PHASE_ONE - behind) * 82) >> 14
                    kx -= ((x - last + bend) * behind * 82 + 4096) >> 13
                kx = kx * _K_Q14 + 8192
                y0 = (kx + y * _P_Q14) >> 14
                y1 = (kx + y0 * _P_Q14) >> 14
                y = (y1 * _P_Q14 + 8192) >> 14
                if due < 3:
                    if due == 0:
                        out[j] = y0
                    elif due == 1:
                        out[j] = y1
                    else:
                        out[j] = y
                    j += 3
                    due += state[1]
                due -= 3
                behind -= step
            behind += PHASE_ONE
            slope = x - last
            last = x
            i += 3
        state[4 + axis] = last
        state[7 + axis] = y
        state[10 + axis] = slope
        axis += 1
    state[2] = behind
    state[3] = due
    return (j * 21846) >> 16  # j / 3
