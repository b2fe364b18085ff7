slicer_add_python_unittest(SCRIPT ${CMAKE_CURRENT_SOURCE_DIR}/../${MODULE_NAME}.py)
