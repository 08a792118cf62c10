"""One epoch: what the pipeline measures, the models read and the log stores.

Acceleration is in quarter milli-g (`qmg`), the LIS3DH's own unit at ±8 g. Every field is an
integer, and energy is computed from these fields alone, so a stored epoch gives the same energy on
the PC as it did on the board.

docs/signal.md defines the features. A second is *still* when its MI is inside the *dead band*, that
is, under DEAD_BAND_QMG.
"""

from belt.compat import const

QMG_PER_G = const(4000)
EPOCH_LENGTHS_S = (1, 10, 30, 60)

# The classes.
LYING = const(0)
SITTING = const(1)
STANDING = const(2)
WALKING = const(3)
RUNNING = const(4)
OTHER = const(5)
ACTIVITIES = ("lying", "sitting", "standing", "walking", "running", "other")
CYCLING = const(6)  # a second's class only: an epoch counts it as a part of OTHER
VEHICLE = const(7)  # likewise: an epoch counts it as still SITTING, since the vehicle moves
POSTURES = const(3)  # the first three classes: only they can be still

# MI below this is a still second. A sensor on a table reads 0.5-3 mg and a person keeping still
# 6-12 mg; neither is movement that costs energy.
DEAD_BAND_QMG = const(52)

# The bits of `Epoch.flags`, in the order of FLAG_NAMES.
GAP = const(1)  # samples are missing
CLIPPED = const(2)  # the sensor reached the end of its range
POSTURE_GUESSED = const(4)  # no walking has shown which way is up yet
NO_HEART_RATE = const(8)  # heart rate was expected; the energy is from movement alone
# Of the rest, a board stores only CYCLING_TYPICAL and BAROMETER_FAULT. The PC sets the others.
TIME_ESTIMATED = const(16)  # the epoch's time was estimated, as after a loss of power
UNDATED = const(32)  # its boot has no clock mark, so its date is unknown
IDLE_SLEEP = const(64)  # an ActiGraph paused sampling because nothing moved
NO_GRAVITY = const(128)  # the file had gravity removed, so posture and steps are unknown
CYCLING_TYPICAL = const(256)  # without heart rate, cycling was given its typical cost
SITE_UNRELIABLE = const(512)  # not worn on the trunk, for which classes and steps are made
BAROMETER_FAULT = const(1024)  # its readings were impossible or missing, and were ignored
FLAG_NAMES = (
    "gap",
    "clipped",
    "posture_guessed",
    "no_heart_rate",
    "time_estimated",
    "undated",
    "idle_sleep",
    "no_gravity",
    "cycling_typical",
    "site_unreliable",
    "barometer_fault",
)

UNKNOWN = const(-1)  # a feature that was not measured, as in a log of format 1


class Epoch:
    def __init__(self, length_s: int = 60) -> None:
        self.length_s = length_s
        self.seconds = 0  # of real data; the sum of class_s
        self.class_s = [0] * 6  # seconds in each of ACTIVITIES
        self.still_s = [0] * 3  # of each posture's seconds, those in the dead band or a vehicle
        self.class_mi_qmg = [0] * 6  # mean MI of each class's seconds that were not still
        self.mi_qmg = 0  # this and the next four are means over `seconds`
        self.v_qmg = 0  # movement along gravity
        self.h_qmg = 0  # movement across gravity
        self.enmo_qmg = 0
        self.mad_qmg = 0
        self.counts_v = 0  # ActiGraph counts on the vertical axis
        self.counts_vm = 0  # the vector magnitude of the three axes' counts
        self.steps = 0
        self.hr_bpm = 0  # 0: none
        self.active_j = 0  # energy above resting
        self.resting_j = 0
        self.flags = 0
        # Ohkawara's signals: F is the mean acceleration above 0.7 Hz, and U all of it but gravity.
        self.f_qmg = self.u_qmg = UNKNOWN
        self.counts_x = self.counts_y = self.counts_z = UNKNOWN
        self.cycling_s = 0  # of class_s[OTHER]
        self.cycling_mi_qmg = 0  # mean MI while cycling
        self.vehicle_s = UNKNOWN  # of still_s[SITTING]
        self.ascent_dm = self.descent_dm = UNKNOWN  # made on foot; UNKNOWN without a barometer

    def moving_s(self, activity: int) -> int:
        """Seconds of a class outside the dead band: those that `class_mi_qmg` averages."""
        return self.class_s[activity] - (self.still_s[activity] if activity < POSTURES else 0)

    def main_activity(self) -> int:
        """The class with the most seconds, as an index into ACTIVITIES. Cycling counts as OTHER."""
        return self.class_s.index(max(self.class_s))
