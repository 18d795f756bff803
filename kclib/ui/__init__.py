"""The dashboard: session state, controls and views. Only this package imports Streamlit."""
