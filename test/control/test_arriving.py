from support.plain_vehicle import Loop, straight


def test_a_vehicle_that_is_held_back_just_short_of_the_end_is_not_pushed_on():
    loop = Loop(path=straight(15.0)).started(1)
    end = loop.tracker.route.path.length
    while loop.vehicle.x < end - 0.12:
        loop.run(0.04)
    speeds = [loop.command.speed]
    for _ in range(25):
        loop.vehicle.speed = 0.0
        speeds.append(loop.run(0.04)[-1, 3])
    assert speeds == sorted(speeds, reverse=True) and speeds[15] == 0
    assert loop.tracker.status.state == "finished"
