"""The shared scenario in Basilisk, built from the parts that need no download."""

import numpy as np
import work
from Basilisk.architecture import messaging, sysModel
from Basilisk.simulation import (
    GravityGradientEffector,
    MtbEffector,
    gravityEffector,
    magneticFieldCenteredDipole,
    magnetometer,
    spacecraft,
)
from Basilisk.utilities import SimulationBaseClass, macros


class Control(sysModel.SysModel):
    """B-dot, or with no sensor the fixed dipole."""

    def __init__(self, sensor):
        super().__init__()
        self.command = messaging.MTBCmdMsg()
        self._sensor, self._law = sensor, work.PlainBdot()

    def UpdateState(self, now_ns):
        payload = messaging.MTBCmdMsgPayload()
        payload.mtbDipoleCmds = list(work.FIXED_DIPOLE_AM2)
        if self._sensor is not None:
            field_T = np.array(self._sensor.tamDataOutMsg.read().tam_S)
            payload.mtbDipoleCmds = self._law.dipole_Am2(field_T).tolist()
        self.command.write(payload, now_ns)


def simulation(step_s, closed_loop):
    earth = gravityEffector.GravBodyData()
    earth.planetName, earth.mu, earth.isCentralBody = "earth", work.GRAVITY_M3_S2, True
    craft = spacecraft.Spacecraft()
    craft.gravField.gravBodies = spacecraft.GravBodyVector([earth])
    craft.hub.mHub, craft.hub.IHubPntBc_B = 3.0, work.INERTIA_KG_M2.tolist()
    craft.hub.r_CN_NInit, craft.hub.v_CN_NInit, _ = work.circular_orbit(0)
    craft.hub.sigma_BNInit = work.START.as_mrp()
    craft.hub.omega_BN_BInit = list(
        work.DETUMBLE_RATE_RAD_S if closed_loop else work.DRIFT_RATE_RAD_S
    )
    tide = GravityGradientEffector.GravityGradientEffector()
    tide.addPlanetName("earth")

    field = magneticFieldCenteredDipole.MagneticFieldCenteredDipole()
    field.g11, field.h11, field.g10 = work.EARTH_DIPOLE_T
    field.planetRadius = work.EARTH_DIPOLE_RADIUS_M
    field.addSpacecraftToModel(craft.scStateOutMsg)
    sensor = magnetometer.Magnetometer()
    sensor.stateInMsg.subscribeTo(craft.scStateOutMsg)
    sensor.magInMsg.subscribeTo(field.envOutMsgs[0])
    control = Control(sensor if closed_loop else None)

    layout = messaging.MTBArrayConfigMsgPayload()
    layout.numMTB, layout.GtMatrix_B, layout.maxMtbDipoles = (
        3,
        np.eye(3).ravel().tolist(),
        [0.12] * 3,
    )
    layout_message = messaging.MTBArrayConfigMsg().write(layout)
    coils = MtbEffector.MtbEffector()
    coils.mtbParamsInMsg.subscribeTo(layout_message)
    coils.mtbCmdInMsg.subscribeTo(control.command)
    coils.magInMsg.subscribeTo(field.envOutMsgs[0])
    craft.addDynamicEffector(tide)
    craft.addDynamicEffector(coils)

    simulator = SimulationBaseClass.SimBaseClass()
    process = simulator.CreateNewProcess("all")
    tasks = (("motion", step_s, (craft, field, tide, coils)), ("control", 1.0, (sensor, control)))
    for order, (name, period_s, models) in enumerate(tasks):
        process.addTask(simulator.CreateNewTask(name, macros.sec2nano(period_s)), 10 - order)
        for model in models:
            simulator.AddModelToTask(name, model)
    simulator.kept_alive = earth, layout_message
    simulator.InitializeSimulation()
    simulator.ConfigureStopTime(macros.sec2nano(work.DURATION_S))
    return simulator, craft
