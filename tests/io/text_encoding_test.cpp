#include "io/text_encoding.hpp"

#include <gtest/gtest.h>

namespace icrx {
namespace {

using namespace std::string_literals;

TEST(TextEncoding, EveryUsualEncodingGivesTheSameText) {
  for (const std::string& bytes : {"abcd µ€\n"s,
                                   "\xEF\xBB\xBF"
                                   "abcd µ€\r\n"s,
                                   "abcd \xB5\x80\r"s,
                                   "\xFF\xFE"
                                   "a\0b\0c\0d\0 \0\xB5\0\xAC\x20\n\0"s,
                                   "\0a\0b\0c\0d\0 \0\xB5\x20\xAC\0\n"s}) {
    EXPECT_EQ(to_plain_utf8(bytes), "abcd µ€\n");
  }
}

}  // namespace
}  // namespace icrx
