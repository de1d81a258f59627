"""The peer for dragging: four st.plotly_chart of four lines, moved by a range input or by Streamlit's own slider."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

_SCRIPT = """
export default function ({ parentElement, setStateValue }) {
  const input = parentElement.querySelector("input");
  input.oninput = () => setStateValue("value", Number(input.value));
}
"""
range_input = st.components.v2.component(
    "range", html='<input type="range" min="20" max="150" style="width:280px">\n<br>', js=_SCRIPT, isolate_styles=False
)


@st.fragment
def charts():
    if "native" in st.query_params:
        value = st.slider("Thickness", 20, 150, 50, width=280)
    else:
        value = range_input(key="range", default={"value": 50}, on_value_change=lambda: None).value
    years = np.linspace(0, 25, 51)
    for index, place in enumerate(st.columns(2) * 2):
        lines = [go.Scatter(x=years, y=np.exp(-years * (line + index + 1) / value)) for line in range(4)]
        place.plotly_chart(go.Figure(lines, {"yaxis": {"range": [0, 1]}}), key=f"chart {index}", height=280)


st.set_page_config(layout="wide")
if "bare" in st.query_params:
    st.plotly_chart(go.Figure(go.Scatter(x=[0, 1, 2], y=[1, 0.8, 0.5], mode="lines")))
else:
    charts()
