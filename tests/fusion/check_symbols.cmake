# Fails if LIBRARY calls anything outside itself but the few routines that bare metal has too. That
# rules out the heap, exceptions, RTTI, I/O, and libm other than sqrt.
execute_process(COMMAND ${NM} --portability ${LIBRARY} OUTPUT_VARIABLE table
                COMMAND_ERROR_IS_FATAL ANY)
string(REPLACE "\n" ";" lines "${table}")

set(needed "")
set(defined "")
foreach(line IN LISTS lines)
  if(line MATCHES "^([^ ]+) U")
    list(APPEND needed ${CMAKE_MATCH_1})
  elseif(line MATCHES "^([^ ]+) [A-Za-z] ")
    list(APPEND defined ${CMAKE_MATCH_1})
  endif()
endforeach()
if(NOT defined MATCHES "find_estimator")
  message(FATAL_ERROR "Could not read the symbols of ${LIBRARY}")
endif()

list(REMOVE_ITEM needed ${defined})
list(FILTER needed EXCLUDE REGEX "^(sqrtf|mem(cpy|move|set|cmp)|bcmp|strlen|__cxa_pure_virtual)$")
# What a hardened, sanitised or coverage build adds.
list(FILTER needed EXCLUDE REGEX
     "^(_GLOBAL_OFFSET_TABLE_|__stack_chk_|__mem.*_chk|__(a|ub|t)san_|__sanitizer_|__gcov_)")
list(FILTER needed EXCLUDE REGEX "__glibcxx_assert_fail")

# Instrumented builds register themselves with constructors of their own.
if(NOT table MATCHES "__(a|t)san_|__gcov_")
  list(FILTER defined INCLUDE REGEX "^_GLOBAL__sub_I")
  list(APPEND needed ${defined})
endif()
if(needed)
  list(REMOVE_DUPLICATES needed)
  message(FATAL_ERROR "fusion/ is not firmware-equivalent; it uses: ${needed}")
endif()
