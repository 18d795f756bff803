"""All that relies on Streamlit's internals. Each use has a fallback and a test."""
