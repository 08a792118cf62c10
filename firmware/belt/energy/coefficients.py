"""The default model's fitted numbers. Written by `make generate`: do not edit."""

FITTED: dict = {
    # W/kg above rest at 70 kg. Energy: Slade et al. 2021. F at the same speeds: John et al. 2019.
    # A slow walk's F: Barshan and Altun 2010. Both, for five more gaits: Ohkawara et al. 2011.
    "gait": (1.19, 4.52, 4.41),  # constant, F in g, and its square
    "chores": (0.51, 20.7),  # constant, and F in g (Ohkawara et al. 2011)
    "sitting": 0.135,  # over lying, as a share of it: the seated adults of five papers
    # Of net watts against body mass at equal speed (Slade et al. 2021).
    "mass_exponent": 0.65,
    # Times the work against gravity: up, down, and down times its m/s (Lankford et al. 2020).
    "climb": (2.87, -1.95, 7.33),
    # For each beat a minute above the sleeping rate, and the mean of that rate in the same people
    # (Gashi et al. 2022, and the Slade lab's outdoor walks).
    "w_per_kg_beat": 0.104,
    "usual_resting_hr": 69,
}
