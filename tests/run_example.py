"""Runs a flowgraph that grcc generated until every sink has had data. Usage: run_example.py SCRIPT"""

import runpy
import sys
import time

from gnuradio import gr
from PyQt5 import Qt

application = Qt.QApplication([])
classes = [c for c in runpy.run_path(sys.argv[1]).values() if isinstance(c, type) and issubclass(c, gr.top_block)]
flowgraph = classes[0]()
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
for area in flowgraph.findChildren(Qt.QScrollArea)[:1]:
    needed = area.widget().minimumSizeHint()
    assert needed.width() <= 1190 and needed.height() <= 680, f"{needed} does not fit a small screen"
print("every block had data")
