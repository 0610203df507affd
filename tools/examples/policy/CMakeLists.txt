cmake_minimum_required(VERSION 3.25)
project(LargestFirst LANGUAGES CXX)

find_package(Tellascope REQUIRED)
add_executable(largest-first largest_first.cpp)
target_link_libraries(largest-first PRIVATE Tellascope::sim Tellascope::wire)
