"""Runs a flowgraph that grcc generated until every sink has had data.

Usage: run_example.py SCRIPT [ITS PARAMETERS AS JSON]
"""

import json
import runpy
import sys
import time

from gnuradio import gr

from freqmeas.qt.binding import QtWidgets

application = QtWidgets.QApplication([])
script = runpy.run_path(sys.argv[1])
classes = [c for c in script.values() if isinstance(c, type) and issubclass(c, gr.top_block)]
flowgraph = classes[0](**json.loads(sys.argv[2] if len(sys.argv) > 2 else "{}"))
if "snippets_main_after_init" in script:
    script["snippets_main_after_init"](flowgraph)
blocks = {name: block for name, block in vars(flowgraph).items() if hasattr(block, "nitems_read")}
waiting = {name: block for name, block in blocks.items() if block.input_signature().min_streams() > 0}
assert waiting
flowgraph.start()
flowgraph.show()
deadline = time.monotonic() + 60
while waiting and time.monotonic() < deadline:
    application.processEvents()
    time.sleep(0.05)
    waiting = {name: block for name, block in waiting.items() if block.nitems_read(0) == 0}
application.processEvents()
flowgraph.stop()
flowgraph.wait()
assert not waiting, f"no data reached {list(waiting)}"
assert not any(getattr(block, "error", None) for block in blocks.values())
for area in flowgraph.findChildren(QtWidgets.QScrollArea)[:1]:
    assert flowgraph.width() <= 1366 and flowgraph.height() <= 700, "it does not fit a small screen"
    assert area.horizontalScrollBar().maximum() == area.verticalScrollBar().maximum() == 0, "it has scroll bars"
print("every block had data")
