# Resolving the symbols of some thirty shared libraries takes longer than solving a small problem.
# Where Debian's archives of the solvers link, the command takes those. They come first on its link
# line, so --as-needed drops the shared libraries.
include(CheckCSourceCompiles)
include(CMakePushCheckState)

set(archives ipopt dmumps_seq mumps_common_seq mpiseq_seq pord_seq Clp CoinUtils cholmod amd camd
    colamd ccolamd suitesparseconfig openblas gfortran quadmath stdc++)
list(TRANSFORM archives REPLACE ".+" "-l:lib\\0.a")
set(without_archives -lesmumps-7.0 -lscotch-7.0 -lscotcherr-7.0 -l:libmetis.so.5 -lbz2 -lz -lm)

cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_LIBRARIES ${archives} ${without_archives} OpenMP::OpenMP_C)
check_c_source_compiles([[
  void IpoptSolve(void), Clp_dual(void), cholmod_analyze(void), cholmod_factorize(void);
  int main(void) { IpoptSolve(); Clp_dual(); cholmod_analyze(); cholmod_factorize(); }
]] SOLVER_ARCHIVES_LINK)
cmake_pop_check_state()

if(SOLVER_ARCHIVES_LINK)
  target_link_libraries(ampec_command PRIVATE ampec_internal ${archives} ${without_archives})
  # What src/subsolver looks up with dlsym.
  foreach(symbol LSL_setMA27 _ZN5Ipopt12TaggedObject11unique_tag_E)
    target_link_options(ampec_command PRIVATE LINKER:--undefined=${symbol}
                        LINKER:--export-dynamic-symbol=${symbol})
  endforeach()
endif()
