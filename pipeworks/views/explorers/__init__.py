"""Pictures with sliders. Only this package imports ipywidgets."""
