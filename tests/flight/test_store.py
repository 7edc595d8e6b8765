import os
import threading

import pytest

from cubesat_adcs.flight import store as store_module
from cubesat_adcs.flight.store import Saver, Store


def test_any_flipped_bit_in_one_copy_leaves_the_value(tmp_path):
    Store(tmp_path, "s").save(b"value")
    for path in sorted(tmp_path.iterdir()):
        whole = path.read_bytes()
        for bit in range(8 * len(whole)):
            path.write_bytes((int.from_bytes(whole) ^ 1 << bit).to_bytes(len(whole)))
            store = Store(tmp_path, "s")
            assert (store.load(), store.damaged_copies, store.needs_repair) == (b"value", 1, True)
        path.write_bytes(whole)


@pytest.mark.parametrize("damaged", [None, "s.a", "s.b"])
def test_power_loss_at_each_step_of_a_write_leaves_the_old_value_or_the_new(
    tmp_path, monkeypatch, damaged
):
    outcomes = []
    for survived in range(5):
        folder = tmp_path / str(survived)
        store = Store(folder, "s")
        store.save(b"old")
        if damaged:
            (folder / damaged).write_bytes(b"")
        syncs = iter(range(survived))

        def fsync(descriptor, folder=folder, syncs=syncs):
            if next(syncs, None) is None:
                for draft in folder.glob("*.part"):  # What was not synced may be lost in part.
                    draft.write_bytes(draft.read_bytes()[:-3])
                raise SystemExit

        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", fsync)
            try:
                store.save(b"new")
            except SystemExit:
                assert survived < 4
        outcomes.append(Store(folder, "s").load())
    assert outcomes == [b"old", b"new", b"new", b"new", b"new"]


def test_a_stalled_disk_holds_only_the_newest_value_and_never_the_caller(tmp_path, monkeypatch):
    released, write = threading.Event(), store_module.write_atomically
    monkeypatch.setattr(
        store_module, "write_atomically", lambda *args: (released.wait(60), write(*args))
    )
    saver, store = Saver(), Store(tmp_path, "s")
    for number in range(1000):
        saver.submit(store, b"%d" % number)
    assert not saver.is_saved(store)
    released.set()
    assert saver.flush(60)
    saver.close(60)
    assert Store(tmp_path, "s").load() == b"999"
