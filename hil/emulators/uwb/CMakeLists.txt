file(GLOB modules CONFIGURE_DEPENDS modules/*.cpp)
target_sources(rangerig_hil PRIVATE ${modules} module.cpp pseudo_terminal.cpp uwb_emulator.cpp
               uwb_server.cpp)
