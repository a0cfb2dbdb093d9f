// Errors, and the way from a status of phchunk.h to an exception.
#ifndef PHCHUNK_ERROR_HPP
#define PHCHUNK_ERROR_HPP

#include "../phchunk.h"

#include <cstddef>
#include <cstdint>
#include <exception>
#include <stdexcept>
#include <string>
#include <utility>

#if __cplusplus >= 201703L || (defined(_MSVC_LANG) && _MSVC_LANG >= 201703L)
#define PHCHUNK_NODISCARD [[nodiscard]]
#else
#define PHCHUNK_NODISCARD
#endif

namespace phchunk {

enum class status : std::int32_t {
    invalid_argument = PHC_ERROR_INVALID_ARGUMENT,
    invalid_input = PHC_ERROR_INVALID_INPUT,
    format = PHC_ERROR_FORMAT,
    io = PHC_ERROR_IO,
    limit = PHC_ERROR_LIMIT,
    out_of_memory = PHC_ERROR_OUT_OF_MEMORY,
    cancelled = PHC_ERROR_CANCELLED,
    internal = PHC_ERROR_INTERNAL,
};

/// what() names the cause and the place.
class error : public std::runtime_error {
public:
    error(phchunk::status kind, const std::string& message) : std::runtime_error(message), status_(kind) {}
    PHCHUNK_NODISCARD phchunk::status status() const noexcept { return status_; }

private:
    phchunk::status status_;
};

namespace detail {

[[noreturn]] inline void refuse(const std::string& message) { throw error(status::invalid_argument, message); }

inline void require(bool holds, const char* message) {
    if (!holds) refuse(message);
}

/// What a callback threw on this thread, on its way past the library's frames.
inline std::exception_ptr& thrown() {
    static thread_local std::exception_ptr exception;
    return exception;
}

inline void rethrow_from_callback() {
    std::exception_ptr exception;
    std::swap(exception, thrown());
    if (exception) std::rethrow_exception(exception);
}

[[noreturn]] inline void fail(phc_status outcome) {
    rethrow_from_callback();
    throw error(static_cast<status>(outcome), phc_last_error());
}

inline void check(phc_status outcome) {
    if (outcome != PHC_OK) fail(outcome);
}

/// Calls a function whose last parameter is its output.
template <class T, class Function, class... Arguments>
T output(Function function, Arguments... arguments) {
    T out{};
    check(function(arguments..., &out));
    return out;
}

/// The number by which phchunk.h knows an enumerator.
template <class Enum>
constexpr std::int32_t code(Enum choice) {
    return static_cast<std::int32_t>(choice);
}

}  // namespace detail
}  // namespace phchunk

#endif
