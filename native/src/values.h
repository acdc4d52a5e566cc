// Conversions between JavaScript values and C++ ones.
//
// The kernel's text is bytes, not always UTF-8, so it crosses as Latin-1 strings of one character
// a byte. text.ts gives it its meaning.
#pragma once

#include <napi.h>

#include <cstring>
#include <string>
#include <string_view>
#include <vector>

namespace inquest {

inline std::string BytesFrom(Napi::Value value) {
  size_t length = 0;
  if (napi_get_value_string_latin1(value.Env(), value, nullptr, 0, &length) != napi_ok) {
    throw Napi::TypeError::New(value.Env(), "expected a string");
  }
  std::string bytes(length, '\0');
  napi_get_value_string_latin1(value.Env(), value, bytes.data(), length + 1, &length);
  return bytes;
}

inline Napi::Value ByteString(Napi::Env env, std::string_view bytes) {
  napi_value value;
  if (napi_create_string_latin1(env, bytes.empty() ? "" : bytes.data(), bytes.size(), &value) !=
      napi_ok) {
    throw Napi::Error::New(env);
  }
  return {env, value};
}

inline uint32_t Uint32From(Napi::Value value) { return value.As<Napi::Number>().Uint32Value(); }

inline int32_t Int32From(Napi::Value value) { return value.As<Napi::Number>().Int32Value(); }

template <typename Element>
std::vector<Element> VectorFrom(Napi::Value value) {
  if (!value.IsTypedArray() || value.As<Napi::TypedArray>().ElementSize() != sizeof(Element)) {
    throw Napi::TypeError::New(value.Env(), "expected a typed array of the right width");
  }
  const auto array = value.As<Napi::TypedArrayOf<Element>>();
  return {array.Data(), array.Data() + array.ElementLength()};
}

template <typename Element>
Napi::Value TypedArrayFrom(Napi::Env env, const std::vector<Element>& values) {
  auto array = Napi::TypedArrayOf<Element>::New(env, values.size());
  if (!values.empty()) memcpy(array.Data(), values.data(), values.size() * sizeof(Element));
  return array;
}

}  // namespace inquest
