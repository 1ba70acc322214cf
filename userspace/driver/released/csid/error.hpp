// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <stdexcept>
#include <string>
#include <system_error>

namespace csid {

/// All that the library throws. For a refusal by the kernel, what() is its
/// extack sentence.
class Error : public std::runtime_error {
public:
    Error(std::errc code, const std::string& sentence)
        : std::runtime_error(sentence), code_(code) {}

    [[nodiscard]] std::errc code() const noexcept { return code_; }

private:
    std::errc code_;
};

/// The seg6_csid module is not loaded.
class ModuleMissing : public Error {
public:
    ModuleMissing()
        : Error(std::errc::no_such_file_or_directory,
                "The seg6_csid module is not loaded: run \"modprobe seg6_csid\"") {}
};

}  // namespace csid
