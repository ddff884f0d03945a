#pragma once

#include <functional>
#include <stdexcept>
#include <string>

namespace rangerig::db {

/// Bad usage or input. The message says what was wrong, where, and what to do.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A device, a target or the disk failed.
class SystemError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Receives what the user should know although the work goes on.
using Warn = std::function<void(const std::string& message)>;

/// Told now and then which share of the work is done, from 0 to 1. May be empty.
using Progress = std::function<void(double share)>;

}  // namespace rangerig::db
