"""The profile of a Seeed XIAO nRF52840 Sense, which has an LSM6DS3TR-C sensor built in.

MicroPython powers the sensor at boot. docs/boards.md explains the keys.
"""

PROFILE = {
    "sda": 7,
    "scl": 27,
    "led": 30,  # green
    "led_on": 0,
    "sleep": 0,  # this port's lightsleep ignores its argument; sleep_ms is the low-power wait
    "battery": 31,  # through a divider of 1 M and 510 k ohms
    "battery_ground": 14,  # stays low: left high, the cell would overdrive pin 31
    "adc_config": 0x40007518,  # SAADC CH[0].CONFIG
    "battery_scale_mv": 9770,
    "low_mv": 3450,  # the ADC's reference is the supply, so it cannot see a cell below 3.3 V
    "id": 0x10000060,  # FICR DEVICEID: unique_id() is empty here
    "usb_frame": 0x40027520,  # USBD FRAMECNTR
    "serves_usb_from": (1, 24),
    "timer": 2,  # 0 belongs to Nordic's Bluetooth stack, the SoftDevice
}
