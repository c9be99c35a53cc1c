"""A visitor who speaks Streamlit's own protocol, and so costs no browser."""

import time
from contextlib import contextmanager

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect


class Visitor:
    def __init__(self, socket):
        self.socket, self.elements, self.first_progress_s = socket, [], None

    def open(self, page, query="", **widgets):
        """The page's text. ``widgets`` maps a widget's label to the field and value that it sends."""
        message, start = BackMsg(), time.perf_counter()
        message.rerun_script.page_name, message.rerun_script.query_string = page, query
        for label, (field, value) in widgets.items():
            state = message.rerun_script.widget_states.widgets.add(id=self.widget(label).id)
            if isinstance(value, list):
                getattr(state, field).data.extend(value)
            else:
                setattr(state, field, value)
        self.socket.send(message.SerializeToString())
        self.elements, self.first_progress_s = [], None
        while True:
            answer = ForwardMsg.FromString(self.socket.recv(180))
            if answer.HasField("script_finished"):
                if answer.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                    break
                self.elements = []
            if kind := answer.delta.new_element.WhichOneof("type"):
                self.elements.append(element := getattr(answer.delta.new_element, kind))
                assert kind != "exception", element.message
            waiting = kind in ("progress", "skeleton") or answer.delta.HasField("new_transient")
            if waiting and self.first_progress_s is None:
                self.first_progress_s = time.perf_counter() - start
        return " ".join(str(getattr(element, "body", "")) for element in self.elements)

    def labels(self):
        return [element.label for element in self.elements if hasattr(element, "label")]

    def widget(self, label):
        return next(
            element for element in self.elements if getattr(element, "label", None) == label
        )


@contextmanager
def visitor(address, **headers):
    with connect(
        address.replace("http", "ws") + "/_stcore/stream",
        subprotocols=["streamlit"],
        max_size=None,
        proxy=None,
        additional_headers=headers,
    ) as socket:
        yield Visitor(socket)
