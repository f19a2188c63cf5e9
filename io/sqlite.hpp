#pragma once

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

struct sqlite3;
struct sqlite3_stmt;

namespace icrx {

class DatabaseError : public std::runtime_error {
 public:
  explicit DatabaseError(sqlite3* database);
  [[nodiscard]] bool is_damage() const;

 private:
  int code_;
};

// Every failure of these is a DatabaseError.
class Statement {
 public:
  Statement(sqlite3* database, const char* sql);

  // Starts it again with these values. Texts must last until it has run.
  template <class... Values>
  Statement& with(const Values&... values) {
    reset();
    int place = 0;
    (bind(++place, values), ...);
    return *this;
  }
  bool next();
  [[nodiscard]] std::int64_t integer(int column) const;
  // Valid until the next row.
  [[nodiscard]] std::string_view text(int column) const;

 private:
  void reset();
  void bind(int place, std::int64_t value);
  void bind(int place, std::string_view text);

  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
};

class Database {
 public:
  // An empty path gives a temporary one.
  explicit Database(const std::string& path);

  void run(const char* sql) const;
  [[nodiscard]] Statement prepare(const char* sql) const { return {database_.get(), sql}; }
  [[nodiscard]] std::int64_t integer(const char* sql) const;

 private:
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> database_;
};

}  // namespace icrx
