"""Fit the `laboratory` and `design` sets, and print them. About five minutes on one core."""

from geoevac.crowd import BottleneckFlow, CorridorSpeed, Headway, calibrate
from geoevac.crowd._experiments import JUELICH, SEYFRIED, weidmann_speed


def fit(name, start, measurements, parameters):
    result = calibrate(start, measurements, fit=parameters)
    print(name, result.model, result.table.round(3), sep="\n", flush=True)
    return result.model


# Every other measurement is held back, for `geoevac validate` to predict.
laboratory = fit(
    "laboratory",
    Headway(
        speed_m_s=1.4, speed_sd_m_s=0.18, time_gap_s=0.7, lane_share=1.0, steering=2.5,
        steering_range_m=0.15,
    ),
    SEYFRIED[::2] + JUELICH[::2],
    ["time_gap_s", "lane_share", "steering", "steering_range_m"],
)  # fmt: skip

# The public keeps a longer gap: fit that alone, to the SFPE door flow and Weidmann's speeds.
doors = [BottleneckFlow(width_m=w, flow_per_s=1.3 * (w - 0.3), length_m=0.2) for w in (1.0, 2.0)]
streams = [CorridorSpeed(density_per_m2=d, speed_m_s=weidmann_speed(d)) for d in (0.5, 1, 2, 3)]
public = {"speed_m_s": 1.34, "speed_sd_m_s": 0.26, "time_gap_s": 1.0}
fit("design", Headway(**laboratory.model_dump() | public), doors + streams, ["time_gap_s"])
