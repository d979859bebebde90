import js from '@eslint/js';

// The type checker knows the browser's globals.
const rules = { 'no-undef': 'off', eqeqeq: 'error', 'prefer-const': 'error' };

export default [
  { ignores: ['target'] },
  js.configs.recommended,
  { files: ['worker/engine/page/**/*.js', 'tests/**/*.js'], rules },
  {
    files: ['tests/**/*.jsx'],
    languageOptions: { parserOptions: { ecmaFeatures: { jsx: true } } },
    // ESLint does not see that a tag uses a component.
    rules: { ...rules, 'no-unused-vars': ['error', { varsIgnorePattern: '^[A-Z][a-z]' }] },
  },
  { files: ['coordinator/src/**/*.js', 'shared/src/**/*.js'], languageOptions: { sourceType: 'script' }, rules },
];
