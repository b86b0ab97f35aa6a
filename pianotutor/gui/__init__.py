"""The window: the only importer of Qt and pyqtgraph. It holds no analysis."""
