"""Describes each simulated board: its flash, pins, registers and sensor. The PC reads it too.

Pins and addresses are repeated from the makers' documents on purpose. If they were taken from the
firmware's profiles, a mistake there would pass every test.
"""

_RP2040 = {
    "platform": "rp2",
    "root": "/",
    "progsize": 256,  # the fewest bytes that littlefs writes
    "erase_ms": 45,  # for one block of flash
    "watchdog_max_ms": 8388,
    "watchdog_ctrl": 0x40058000,
    "watchdog_scope": 0x40010008,
    "timers": (-1,),
    "usb_frame": 0x50110048,
    "usb_attach": (0x5011004C, 0x10000, 0x10000),  # register, bit, the bit's value when attached
    "gpios": 30,
    "sda_scl": (4, 5),
    "chip": "LIS3DH",
}
_PICO = dict(_RP2040, led=25, vbus=24, battery=(29, 1 / 3))  # the pin, and its divider's ratio
_PICO_W = dict(_RP2040, led="LED", vbus="WL_GPIO2", bluetooth=True, cyw43=True)
_RP2350 = {
    "watchdog_max_ms": 16777,
    "watchdog_ctrl": 0x400D8000,
    "watchdog_scope": None,
    "pads": 0x40038004,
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
        "led_on": 0,
        "battery": (31, 510 / 1510),
        "battery_ground": 14,
        "adc_config": 0x40007518,
        "usb_frame": 0x40027520,
        "timers": (2, 3, 4),
        "id": 0x10000060,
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
