# Debian's own Python, since python3-selenium is installed for no other.
file(GLOB page_tests CONFIGURE_DEPENDS *_test.py)
foreach(script IN LISTS page_tests)
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME pages.${name} COMMAND /usr/bin/python3 -B ${script} $<TARGET_FILE:rangerig>)
  set_tests_properties(pages.${name} PROPERTIES TIMEOUT 600)
endforeach()
