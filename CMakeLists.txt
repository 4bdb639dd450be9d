# Installs the Python packages, the GRC files and the command.
cmake_minimum_required(VERSION 3.16)
project(gr-freqmeas LANGUAGES NONE)

# GNU Radio belongs to one Python, which is often not the first on the PATH.
if(NOT PYTHON_EXECUTABLE)
    find_program(PYTHON_ON_PATH python3)
    foreach(candidate /usr/bin/python3 ${PYTHON_ON_PATH})
        execute_process(COMMAND ${candidate} -c "from gnuradio import gr" RESULT_VARIABLE failed ERROR_QUIET)
        if(NOT failed)
            set(PYTHON_EXECUTABLE ${candidate} CACHE FILEPATH "The Python that imports GNU Radio")
            break()
        endif()
    endforeach()
endif()
if(NOT PYTHON_EXECUTABLE)
    message(FATAL_ERROR "No Python here imports GNU Radio: apt install gnuradio, or give -DPYTHON_EXECUTABLE=...")
endif()

foreach(module numba soundfile tqdm matplotlib)
    execute_process(COMMAND ${PYTHON_EXECUTABLE} -c "import ${module}" RESULT_VARIABLE failed ERROR_QUIET)
    if(failed AND module STREQUAL "numba")
        message(FATAL_ERROR "${PYTHON_EXECUTABLE} cannot import numba: apt install python3-numba")
    elseif(failed)
        message(STATUS "`gr-freqmeas measure` will want ${module}: apt install python3-${module}")
    endif()
endforeach()

execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -c [=[
import os, site, sys, sysconfig
prefix = os.path.join(os.path.normpath(sys.argv[1]), "lib")
searched = [folder for folder in site.getsitepackages() if folder.startswith(prefix)]
usual = sysconfig.get_path("purelib", "posix_prefix", {"base": sys.argv[1]})
print(os.path.relpath(searched[0] if searched else usual, sys.argv[1]), end="")
]=] ${CMAKE_INSTALL_PREFIX}
    OUTPUT_VARIABLE python_dir)
if(NOT GR_PYTHON_DIR)
    set(GR_PYTHON_DIR ${python_dir})
endif()
message(STATUS "Installing for ${PYTHON_EXECUTABLE}, into ${GR_PYTHON_DIR} under ${CMAKE_INSTALL_PREFIX}")

install(DIRECTORY python/freqmeas python/gnuradio gr-freqmeas/gr_freqmeas
    DESTINATION ${GR_PYTHON_DIR} PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION share/gnuradio/grc/blocks FILES_MATCHING PATTERN "*.yml")
install(DIRECTORY examples/ DESTINATION share/gnuradio/examples/freqmeas PATTERN __pycache__ EXCLUDE)
install(FILES gr-freqmeas/gr-freqmeas.service DESTINATION share/gr-freqmeas)
configure_file(gr-freqmeas/launcher.in gr-freqmeas @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr-freqmeas DESTINATION bin)
install(FILES MANIFEST.yml DESTINATION share/gnuradio/manifests/freqmeas)

# The compiled code is for this processor, so a package that is staged for another (DESTDIR) goes without it.
option(FREQMEAS_COMPILE "Compile the default estimator while installing, so that no first run waits" ON)
if(FREQMEAS_COMPILE)
    install(CODE "
        if(NOT DEFINED ENV{DESTDIR})
            message(STATUS \"Compiling the default estimator\")
            get_filename_component(packages \"${GR_PYTHON_DIR}\" ABSOLUTE BASE_DIR \"\${CMAKE_INSTALL_PREFIX}\")
            unset(ENV{NUMBA_CACHE_DIR})
            execute_process(COMMAND \"${PYTHON_EXECUTABLE}\" -m gr_freqmeas.warm_up WORKING_DIRECTORY \"\${packages}\")
        endif()")
endif()

configure_file(tools/uninstall.cmake.in uninstall.cmake @ONLY)
add_custom_target(uninstall ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_BINARY_DIR}/uninstall.cmake)
