#include "io/sqlite.hpp"

#include <sqlite3.h>

namespace icrx {

DatabaseError::DatabaseError(sqlite3* database)
    : std::runtime_error(sqlite3_errmsg(database)), code_(sqlite3_errcode(database)) {}

bool DatabaseError::is_damage() const { return code_ == SQLITE_CORRUPT || code_ == SQLITE_NOTADB; }

Statement::Statement(sqlite3* database, const char* sql) : statement_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* prepared = nullptr;
  if (sqlite3_prepare_v2(database, sql, -1, &prepared, nullptr) != SQLITE_OK) throw DatabaseError{database};
  statement_.reset(prepared);
}

void Statement::reset() { sqlite3_reset(statement_.get()); }

void Statement::bind(int place, std::int64_t value) { sqlite3_bind_int64(statement_.get(), place, value); }

void Statement::bind(int place, std::string_view text) {
  if (sqlite3_bind_text64(statement_.get(), place, text.empty() ? "" : text.data(), text.size(), nullptr,
                          SQLITE_UTF8) != SQLITE_OK)
    throw DatabaseError{sqlite3_db_handle(statement_.get())};
}

bool Statement::next() {
  const int status = sqlite3_step(statement_.get());
  if (status != SQLITE_ROW && status != SQLITE_DONE) throw DatabaseError{sqlite3_db_handle(statement_.get())};
  return status == SQLITE_ROW;
}

std::int64_t Statement::integer(int column) const { return sqlite3_column_int64(statement_.get(), column); }

std::string_view Statement::text(int column) const {
  const auto* start = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column));
  return {start, static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), column))};
}

Database::Database(const std::string& path) : database_(nullptr, sqlite3_close_v2) {
  constexpr int kLongestWaitMs = 600'000;  // for another process that is writing it
  sqlite3* opened = nullptr;
  const int status = sqlite3_open(path.c_str(), &opened);
  database_.reset(opened);
  if (status != SQLITE_OK) throw DatabaseError{opened};
  sqlite3_busy_timeout(opened, kLongestWaitMs);
}

void Database::run(const char* sql) const {
  if (sqlite3_exec(database_.get(), sql, nullptr, nullptr, nullptr) != SQLITE_OK)
    throw DatabaseError{database_.get()};
}

std::int64_t Database::integer(const char* sql) const {
  Statement statement = prepare(sql);
  return statement.next() ? statement.integer(0) : 0;
}

}  // namespace icrx
