"""One script a page. The folder is not called `pages`, which Streamlit would claim."""
