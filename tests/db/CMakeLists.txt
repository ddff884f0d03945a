rangerig_tests(db
  SOURCES
    base_test.cpp
    export_store_test.cpp
    export_test.cpp
    fixture_test.cpp
    input_forms_test.cpp
    input_refusals_test.cpp
    mcap_test.cpp
    reader_property_test.cpp
    store_test.cpp
  LIBRARIES test_support)

rangerig_fuzzer(table SOURCE table_fuzz.cpp SEEDS table_seeds LIBRARIES rangerig::db)
