"""The charts and tables of residence times."""

import altair as alt
import numpy as np
import pandas as pd

from geoflux.analyses.residence.method.distribution import InverseGamma
from geoflux.analyses.residence.method.statistics import describe_group
from geoflux.analyses.residence.method.venting import Venting
from geoflux.analyses.residence.result import ResidenceTimes
from geoflux.viz import charts, words
from geoflux.viz.colours import BLUE, GREY, ORANGE, PURPLE, TEAL

_TAU = "Residence time (s)"
_MOST_DOTS = 1200


def _curves(result: ResidenceTimes, tau: np.ndarray) -> dict[str, tuple[np.ndarray, str]]:
    curves = {}
    if result.free_fit:
        curves["Free fit"] = result.free_fit.density(tau), ORANGE
    if result.alpha:
        betas = np.quantile(result.turbulent["beta_s"], np.linspace(0.01, 0.99, 50))
        mixture = InverseGamma(result.alpha, betas[:, None]).density(tau).mean(axis=0)
        curves["β = h/u*"] = mixture, PURPLE
    if result.gerken:
        curves["Gerken"] = result.gerken.density(tau), BLUE
    return curves


def distribution(result: ResidenceTimes, logarithmic: bool) -> alt.LayerChart:
    times = result.records["tau_s"].to_numpy()
    low, high = 0.8 * times.min(), 1.2 * times.max()
    linear_end = 1.3 * np.quantile(times, 0.93)
    edges = np.geomspace(low, high, 36) if logarithmic else np.linspace(0, linear_end, 41)
    density = np.histogram(times, edges)[0] / np.diff(edges) / len(times)
    middles = (edges[1:] + edges[:-1]) / 2
    seen = pd.DataFrame({"tau": middles, "density": 100 * density, "what": "Records"})[density > 0]
    tau = np.interp(np.linspace(0.05, len(edges) - 1, 140), range(len(edges)), edges)
    curves = _curves(result, tau)
    shades = {name: shade for name, (_, shade) in curves.items()}
    colour, title = charts.named_colours("what", {"Records": TEAL} | shades), "Share per second (%)"
    x, y = alt.X("tau:Q", title=_TAU, axis=alt.Axis(tickCount=6)), alt.Y("density:Q", title=title)
    if logarithmic:
        least, most = seen["density"].agg(["min", "max"])
        x = alt.X(**charts.log_axis("tau", _TAU, low, high))
        y = alt.Y(**charts.log_axis("density", title, least / 2, 3 * most))
    layers = [alt.Chart(seen).mark_circle(size=45, opacity=1).encode(x, y, colour)]
    for name, (values, _) in curves.items():
        fitted = pd.DataFrame(
            {"tau": tau, "density": np.maximum(100 * values, 1e-12), "what": name}
        )
        layers.append(alt.Chart(fitted).mark_line(strokeWidth=1.8, clip=True).encode(x, y, colour))
    return alt.LayerChart(layer=layers, height=300)


def against_friction(result: ResidenceTimes) -> alt.LayerChart:
    rows = result.turbulent.iloc[:: len(result.turbulent) // _MOST_DOTS + 1]
    data = pd.DataFrame(
        {"friction": rows["friction_velocity_m_s"].round(4), "tau": rows["tau_s"].round(2)}
    )
    ends = data["friction"].agg(["min", "max"]).to_numpy()
    x = alt.X(
        **charts.log_axis("friction", "Friction velocity u* (m/s)", 0.9 * ends[0], 1.1 * ends[1])
    )
    y = alt.Y(**charts.log_axis("tau", _TAU, 0.8 * data["tau"].min(), 1.2 * data["tau"].max()))
    layers = [
        alt.Chart(data).mark_circle(size=16, opacity=0.35, color=TEAL, tooltip=None).encode(x, y)
    ]
    if law := result.power_law:
        line = pd.DataFrame({"friction": ends, "tau": law["scale_s"] * ends ** law["exponent"]})
        layers.append(alt.Chart(line).mark_line(color=ORANGE, clip=True).encode(x, y))
    return alt.LayerChart(layer=layers, height=300)


def groups_chart(result: ResidenceTimes) -> alt.LayerChart:
    order = ["unstable", "near-neutral", "stable"]
    classes = result.groups["stability"]
    named = {name.capitalize(): classes[name] for name in order if name in classes}
    named |= {name.capitalize(): group for name, group in result.groups["leaf"].items()}
    named |= {f"Array {name}": group for name, group in result.groups["array"].items()}
    values = {
        name: (group["median_s"], group["quartiles_s"][0], group["quartiles_s"][1])
        for name, group in named.items()
    }
    return charts.ranges(values, "Median and quartiles (s)")


def event_gas(venting: Venting, index: int) -> alt.LayerChart:
    event, decay = venting.events[index], venting.decay.fillna(0)
    mean, sd, usual = decay["mean"], decay["std"], "Mean of all evenings, ± 1 SD"
    spread = pd.DataFrame(
        {"minute": mean.index, "excess": mean, "low": mean - sd, "high": mean + sd}
    )
    excess = event.evening["excess_ppm"].dropna()
    evening = pd.DataFrame({"minute": excess.index, "excess": excess, "what": "This evening"})
    both = pd.concat([spread[["minute", "excess"]].assign(what=usual), evening])
    y = alt.Y("excess:Q", title="CO₂ above ambient (ppm)")
    colour = charts.named_colours("what", {"This evening": TEAL, usual: GREY})
    lines = alt.Chart(both).mark_line(strokeWidth=1.8).encode(_minutes(), y, colour)
    band = alt.Chart(spread).mark_area(color=GREY, opacity=0.25)
    layers = [_during(venting, index), lines, band.encode(_minutes(), y="low:Q", y2="high:Q")]
    return alt.LayerChart(layer=layers, height=260)


def _minutes() -> alt.X:
    return alt.X("minute:Q", title="Minutes after shutdown")


def event_wind(venting: Venting, index: int) -> alt.LayerChart:
    evening = venting.events[index].evening
    data = pd.DataFrame({"minute": evening.index, "speed": evening["wind_speed_m_s"]}).dropna()
    line = alt.Chart(data).mark_line(color=BLUE, strokeWidth=1.8)
    line = line.encode(_minutes(), alt.Y("speed:Q", title="Wind (m/s)"))
    return alt.LayerChart(layer=[_during(venting, index), line], height=260)


def _during(venting: Venting, index: int) -> alt.Chart:
    event = venting.events[index]
    span = pd.DataFrame(
        {"minute": [event.after_min], "until": [event.after_min + event.duration_min]}
    )
    shade: alt.Chart = alt.Chart(span).mark_rect(color=ORANGE, opacity=0.18, tooltip=None)
    return shade.encode(x="minute:Q", x2="until:Q")


def events_table(venting: Venting) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Array": event.array,
            "Start (UTC)": f"{event.start:%Y-%m-%d %H:%M}",
            "After shutdown (min)": event.after_min,
            "Lasted (min)": event.duration_min,
            "Peak (ppm)": round(event.peak_ppm),
            "Wind (m/s)": round(event.wind_speed_m_s, 1),
        }
        for event in venting.events
    )


def statistics_table(result: ResidenceTimes) -> pd.DataFrame:
    groups = {"All": describe_group(result.records)} | {
        f"Array {name}" if key == "array" else name.capitalize(): group
        for key, named in result.groups.items()
        for name, group in named.items()
    }
    titles = {
        "median_s": "Median (s)", "mean_s": "Mean (s)", "sd_s": "SD (s)", "iqr_s": "IQR (s)",
        "median_absolute_deviation_s": "MAD (s)", "skewness": "Skewness", "ustar_exponent": "u* exponent",
    }  # fmt: skip
    table = pd.DataFrame(groups.values())
    figures = table[list(titles)].astype(float).map(words.significant).rename(columns=titles)
    return pd.DataFrame({"Group": list(groups), "Records": table["count"]}).join(figures)


def tests_table(result: ResidenceTimes) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Between": f"{'arrays ' * (test['by'] == 'array')}{test['first']} and {test['second']}",
            "Mann-Whitney": words.p_value(test["p"]),
        }
        for test in result.tests
    )


def filters_table(result: ResidenceTimes) -> pd.DataFrame:
    dropped = [(f"Dropped: {why}", count) for why, count in result.dropped.items()]
    return pd.DataFrame([("Used", len(result.records)), *dropped], columns=["Records", "Count"])
