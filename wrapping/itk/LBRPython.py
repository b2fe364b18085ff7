"""Stand where the C++ bindings of itk-lbr would. ITK loads this if its LazyLoading is off."""

swig: dict[str, object] = {}
