# A project of your own, on an installed rangerig: cmake -B build && cmake --build build
cmake_minimum_required(VERSION 3.22)
project(track_walk CXX)

find_package(rangerig 0.1 REQUIRED COMPONENTS fusion)

add_executable(track_walk track_walk.cpp)
target_link_libraries(track_walk PRIVATE rangerig::fusion)
