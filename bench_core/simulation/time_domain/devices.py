"""The models that ANDES lacks, in its modelling language. Importing this imports ANDES."""

from typing import Any

from andes.core import (
    Algeb,
    ExtAlgeb,
    ExtState,
    IdxParam,
    LessThan,
    Model,
    ModelData,
    NumParam,
    State,
)


class Injection(ModelData, Model):
    """A load or a grid-following inverter: power into a bus, per unit on the system's base.

    It sees the frequency as the rate of its bus's angle, through a lag. Below `v_low` it turns into
    an impedance, so that the network's equations keep a solution while the voltage collapses.
    """

    def __init__(self, system: Any, config: Any) -> None:
        ModelData.__init__(self)
        self.bus = IdxParam(model="ACNode", mandatory=True)
        self.p0, self.q0 = NumParam(default=0.0), NumParam(default=0.0)
        self.p_exponent, self.q_exponent = NumParam(default=0.0), NumParam(default=0.0)
        self.v0, self.v_low = NumParam(default=1.0), NumParam(default=0.7)
        self.per_hz, self.per_hz_per_s = NumParam(default=0.0), NumParam(default=0.0)
        self.lag = NumParam(default=0.05)
        Model.__init__(self, system, config)
        self.flags.update({"pflow": True, "tds": True})

        self.a = ExtAlgeb(model="Bus", src="a", indexer=self.bus, ename="P")
        self.v = ExtAlgeb(model="Bus", src="v", indexer=self.bus, ename="Q")
        self.low = LessThan(u=self.v, bound=self.v_low)
        hz = "((a - angle) / (2 * pi * lag))"
        self.angle = State(v_str="a", e_str="a - angle", t_const=self.lag)
        self.hz = State(v_str="0", e_str=f"{hz} - hz", t_const=self.lag)
        support = f"per_hz * {hz} + per_hz_per_s * ({hz} - hz) / lag"
        share = "ue * (low_z0 + low_z1 * (v / v_low) ** 2)"
        self.a.e_str = f"-{share} * (p0 * (v / v0) ** p_exponent - ({support}))"
        self.v.e_str = f"-{share} * q0 * (v / v0) ** q_exponent"


class Damper(ModelData, Model):
    """A lead on a GENCLS's accelerating power. Its own `D` would be response that nobody holds."""

    def __init__(self, system: Any, config: Any) -> None:
        ModelData.__init__(self)
        self.syn = IdxParam(model="SynGen", mandatory=True)
        self.damping = NumParam(default=0.0)
        self.gain, self.washout = NumParam(default=0.0), NumParam(default=0.1)
        Model.__init__(self, system, config)
        self.flags.update({"tds": True})

        self.omega = ExtState(model="SynGen", src="omega", indexer=self.syn)
        self.te = ExtAlgeb(model="SynGen", src="te", indexer=self.syn)
        self.tm = ExtAlgeb(model="SynGen", src="tm", indexer=self.syn, ename="tm")
        change = "(tm - te - damping * (omega - 1) - slow)"
        self.slow = State(v_str="0", e_str=change, t_const=self.washout)
        self.tm.e_str = f"gain * {change}"


class MeanSpeed(ModelData, Model):
    """The machines' mean speed, by their inertia. Each `Stabiliser` adds its term to it."""

    def __init__(self, system: Any, config: Any) -> None:
        ModelData.__init__(self)
        Model.__init__(self, system, config)
        self.flags.update({"tds": True})
        self.speed = Algeb(v_str="1", e_str="0", diag_eps=True)


class Stabiliser(ModelData, Model):
    """An ideal one: a torque against a machine's swing about the mean speed.

    `torque` is in proportion to the inertia, so the torques sum to 0 and give no response.
    """

    def __init__(self, system: Any, config: Any) -> None:
        ModelData.__init__(self)
        self.syn = IdxParam(model="SynGen", mandatory=True, status_parent=True)
        self.mean = IdxParam(model="MeanSpeed", mandatory=True)
        self.torque = NumParam(default=0.0)
        Model.__init__(self, system, config)
        self.flags.update({"tds": True})

        swing = "ue * torque * (speed - omega)"
        self.omega = ExtState(model="SynGen", src="omega", indexer=self.syn)
        self.speed = ExtAlgeb(
            model="MeanSpeed", src="speed", indexer=self.mean, e_str=swing, ename="mean"
        )
        self.tm = ExtAlgeb(model="SynGen", src="tm", indexer=self.syn, e_str=swing, ename="tm")
