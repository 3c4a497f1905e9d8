from datetime import timedelta

DAY = timedelta(days=1)


def test_the_grid_and_the_work_list(world):
    last = world.participant.last_closed_night()
    busy = {"sounds": range(300)}
    world.add_night(last - 4 * DAY, 3, events_s=busy)
    world.add_night(last - 3 * DAY, 3, events_s=busy, flags=[(3600, 40_000, "clipping")])
    world.add_night(last - DAY, 0, events_s={"sounds": [1]})
    world.add_night(last, 3, events_s=busy)
    silent = world.add_participant("P002", enrolled_on=last - 3 * DAY)
    world.add_night(last - 3 * DAY, 3, participant=silent)
    world.add_participant("P003", status="screened")

    context = world.client("coordinator").get(world.url("worklist:home")).context
    assert [[cell.state for cell in row.cells[-6:]] for row in context["rows"]] == [
        ["idle", "valid", "thin", "missing", "valid", "valid"],
        ["idle", "idle", "valid", "missing", "missing", "missing"],
    ]
    found = {kind: [item.subject for item in items] for kind, items in context["work"].items()}
    assert found["No data for 36 hours"] == ["P002"]
    assert found["Bad quality"] == found["Possibly absent"] == ["P001"]


def test_gaps_show_for_someone_who_completed_on_no_recorded_date(world):
    world.participant = world.add_participant("P001", status="completed")
    last = world.participant.last_closed_night()
    for back in (3, 1):
        world.add_night(last - back * DAY, 3)
    (row,) = world.client("coordinator").get(world.url("worklist:home")).context["rows"]
    assert [cell.state for cell in row.cells[-5:]] == ["idle", "valid", "missing", "valid", "idle"]
    assert (row.valid, row.due) == (2, 3)
