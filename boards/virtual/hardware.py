"""Describes each simulated board: its flash, pins, registers and sensor.

Both the virtual board and the PC's tools import it. Pins and addresses are repeated from the
makers' documents on purpose. If they were taken from the firmware's profiles, a mistake there would
pass every test.
"""

_RP2040 = {
    "platform": "rp2",
    "root": "/",
    "progsize": 256,  # the fewest bytes that littlefs writes
    "erase_ms": 45,  # for one block of flash
    "watchdog_max_ms": 8388,
    "watchdog_ctrl": 0x40058000,  # register that turns the watchdog on and off
    "watchdog_scope": 0x40010008,  # register that says what the watchdog resets
    "timers": (-1,),  # the IDs that `machine.Timer` accepts
    "usb_frame": 0x50110048,  # register that counts USB frames while a PC is attached
    "usb_attach": (0x5011004C, 0x10000, 0x10000),  # register, bit, the bit's value when attached
    "gpios": 30,  # how many pins there are
    "sda_scl": (4, 5),  # the I2C pins of the sensor
    "chip": "LIS3DH",  # the sensor
}
# `vbus` is the pin that senses USB power, and `battery` an ADC pin with its divider's ratio.
_PICO = dict(_RP2040, led=25, vbus=24, battery=(29, 1 / 3))
# `cyw43` is the radio chip, to which the LED and the USB sense are wired.
_PICO_W = dict(_RP2040, led="LED", vbus="WL_GPIO2", bluetooth=True, cyw43=True)
_RP2350 = {
    "watchdog_max_ms": 16777,
    "watchdog_ctrl": 0x400D8000,
    "watchdog_scope": None,
    "pads": 0x40038004,  # register of GPIO 0's pad, which must be enabled to read the pin
}
_ESP32 = {
    "platform": "esp32",
    "root": "/",
    "progsize": 32,
    "erase_ms": 45,
    "flash_kib": 2048,
    "watchdog_max_ms": 1 << 30,
    "timers": (0,),
    "bluetooth": True,
    "chip": "LIS3DH",
}

BOARDS: "dict[str, dict]" = {
    "pico": dict(_PICO, machine="Raspberry Pi Pico with RP2040", flash_kib=1408),
    "pico_w": dict(_PICO_W, machine="Raspberry Pi Pico W with RP2040", flash_kib=848),
    "pico2": dict(_PICO, machine="Raspberry Pi Pico2 with RP2350", flash_kib=3072, **_RP2350),
    "pico2_w": dict(
        _PICO_W, machine="Raspberry Pi Pico 2 W with RP2350", flash_kib=2560, **_RP2350
    ),
    "nano_rp2040": dict(
        _RP2040,
        machine="Arduino Nano RP2040 Connect with RP2040",
        flash_kib=14336,
        sda_scl=(12, 13),
        led=6,
        bluetooth=True,
        chip="LSM6DSOX",
    ),
    "xiao_nrf52840": {
        "machine": "XIAO nRF52840 Sense with NRF52840",
        "platform": "nrf",
        "root": "/flash",
        "progsize": 32,
        "erase_ms": 85,
        "flash_kib": 256,
        "gpios": 48,
        "sda_scl": (7, 27),
        "led": 30,
        "led_on": 0,  # the level that lights it
        "battery": (31, 510 / 1510),
        "battery_ground": 14,  # the pin at the foot of the divider
        "adc_config": 0x40007518,  # register that sets the first ADC channel's sampling time
        "usb_frame": 0x40027520,
        "timers": (2, 3, 4),
        "id": 0x10000060,  # address of the chip's unique ID
        "chip": "LSM6DS3TR-C",
    },
    "esp32_c3": dict(
        _ESP32,
        machine="ESP32C3 module with ESP32C3",
        gpios=22,
        sda_scl=(6, 7),
        usb_frame=0x60043024,
        usb_attach=(0x60043018, 0x4000, 0x4000),
    ),
    "esp32_s3": dict(
        _ESP32,
        machine="Generic ESP32S3 module with ESP32-S3",
        gpios=49,
        sda_scl=(8, 9),
        usb_frame=0x60080808,
        usb_attach=(0x60080804, 0x2, 0),
    ),
}
