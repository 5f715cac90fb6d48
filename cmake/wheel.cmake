# What the wheel holds beside python/ampec. A wheel has no symbolic links, so one name must do.
set_property(TARGET ampec_shared PROPERTY VERSION)
set_property(TARGET ampec_shared PROPERTY SOVERSION)
install(TARGETS ampec_shared LIBRARY DESTINATION ampec)
install(TARGETS ampec_command RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
