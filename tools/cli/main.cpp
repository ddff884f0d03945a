#include <csignal>
#include <cstdio>
#include <exception>
#include <filesystem>
#include <new>

#include "db/base/error.h"
#include "db/base/text.h"
#include "tools/cli/command.h"
#include "tools/cli/terminal/interrupt.h"
#include "tools/cli/terminal/terminal.h"

int main(int argc, char** argv) {
  using rangerig::cli::Exit;
  using rangerig::cli::print_error;

  rangerig::cli::tidy_up_if_interrupted(argc, argv);
  std::signal(SIGXFSZ, SIG_IGN);  // A file size limit then fails a write, as a full disk does.
  Exit status = Exit::system_failed;
  try {
    status = rangerig::cli::dispatch({argv + 1, argv + argc});
    if (std::fflush(stdout) != 0) {
      throw rangerig::db::SystemError("cannot write the result to standard output.");
    }
  } catch (const rangerig::db::InputError& error) {
    print_error(error.what());
    status = Exit::bad_input;
  } catch (const std::filesystem::filesystem_error& error) {
    print_error(
        rangerig::db::printable(error.what()).c_str());  // Its paths are as they were given.
  } catch (const std::bad_alloc&) {
    print_error("there is not enough memory.");
  } catch (const std::exception& error) {
    print_error(error.what());
    status = Exit::system_failed;
  }
  return static_cast<int>(status);
}
