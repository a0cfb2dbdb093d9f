// A call whose result is dropped has done nothing, and the compiler must say so.
#include <phchunk.hpp>

void forget(const phchunk::matrix& matrix) { matrix.reduced(); }
