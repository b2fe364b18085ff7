"""Tell ITK that itk-lbr is installed, which makes it run `__init_lbr__.py`.

ITK finds its modules by files like this one. It lists no C++ classes, since itk-lbr has none.
"""

depends = ()
templates = ()
