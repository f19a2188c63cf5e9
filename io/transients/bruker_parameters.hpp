#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace icrx {

// The named values of a Bruker method.
class BrukerParameters {
 public:
  // Reads apexAcquisition.method in either of its shapes. Titles of the report get the prefix "report:".
  static BrukerParameters from_method_xml(std::string bytes, std::string file);

  // Reads the older text format, in which an array P becomes P_0, P_1 and so on.
  static BrukerParameters from_acqus(std::string bytes, std::string file);

  explicit BrukerParameters(std::string file) : file_(std::move(file)) {}

  void set(std::string name, std::string value) {
    values_.insert_or_assign(std::move(name), std::move(value));
  }

  [[nodiscard]] const std::string& file() const { return file_; }
  // Empty if the parameter is absent.
  [[nodiscard]] std::string_view text(std::string_view name) const;
  // Throws InputError if the parameter is there but is no number.
  [[nodiscard]] std::optional<double> number(std::string_view name) const;
  // Also throws if it is absent.
  [[nodiscard]] double required(std::string_view name) const;

 private:
  std::string file_;
  std::map<std::string, std::string, std::less<>> values_;
};

}  // namespace icrx
