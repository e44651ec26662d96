-- Drives `netknit lsp` through Neovim's own client, set up by ../neovim.lua. Run it with `nvim --clean -l`.

vim.cmd('filetype on')
dofile(vim.fs.joinpath(vim.fs.dirname(arg[0]), '..', 'neovim.lua'))

local folder = vim.fn.tempname() .. ' é'
vim.fn.mkdir(folder .. '/.git', 'p')

---@param found any
---@param wanted any
local function same(found, wanted)
  assert(vim.deep_equal(found, wanted), ('found %s, wanted %s'):format(vim.inspect(found), vim.inspect(wanted)))
end

--- Waits until a function gives this value.
---@param look fun(): any
---@param wanted any
local function becomes(look, wanted)
  vim.wait(30000, function()
    return vim.deep_equal(look(), wanted)
  end, 10)
  same(look(), wanted)
end

---@param name string
---@param lines string[]? What to save under that name first.
---@return integer buffer
local function edit(name, lines)
  if lines then
    vim.fn.writefile(lines, folder .. '/' .. name)
  end
  vim.cmd.edit(vim.fn.fnameescape(folder .. '/' .. name))
  becomes(function()
    return #vim.lsp.get_clients({ bufnr = 0 })
  end, 1)
  return vim.api.nvim_get_current_buf()
end

--- Puts the cursor on the first match of a pattern.
---@param pattern string
local function go(pattern)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(pattern, 'c') > 0, pattern)
end

---@param buffer integer
---@return fun(): string[]
local function lines_of(buffer)
  return function()
    return vim.api.nvim_buf_get_lines(buffer, 0, -1, true)
  end
end

--- The text under each diagnostic.
---@param buffer integer
---@return fun(): string[]
local function underlined(buffer)
  return function()
    return vim.tbl_map(function(found)
      return vim.api.nvim_buf_get_text(buffer, found.lnum, found.col, found.end_lnum, found.end_col, {})[1]
    end, vim.diagnostic.get(buffer))
  end
end

--- The lines of the window that hovering opens.
---@return string[]
local function hover()
  vim.lsp.buf.hover()
  becomes(function()
    return #vim.api.nvim_list_wins()
  end, 2)
  local lines = lines_of(vim.api.nvim_win_get_buf(vim.b.lsp_floating_preview))()
  vim.cmd.fclose()
  return lines
end

--- The texts of the list that a command such as `references` makes.
---@param command fun(options: table)
---@return string[]
local function listed(command)
  local items ---@type {text: string}[]?
  command({
    on_list = function(list)
      items = list.items
    end,
  })
  becomes(function()
    return items ~= nil
  end, true)
  return vim.tbl_map(function(item)
    return item.text
  end, items or {})
end

-- Terms, with CRLF and with characters of two UTF-16 units before the names.
vim.fn.writefile({ 'let double n = 2 * n\r' }, folder .. '/numbers.lam')
local main = edit('main.lam', { 'use "numbers.lam"\r', '("😀😀", double 1, triple 2)\r' })
same({ vim.bo.filetype, vim.bo.fileformat, vim.bo.commentstring }, { 'netknit-lam', 'dos', '-- %s' })
becomes(underlined(main), { 'triple' })

go('double')
assert(vim.list_contains(hover(), 'double : int -> int'))
vim.lsp.buf.definition()
becomes(function()
  return { vim.fn.expand('%:t'), vim.fn.expand('<cword>') }
end, { 'numbers.lam', 'double' })

-- The other file sees a definition that is not saved.
local numbers = edit('numbers.lam')
vim.api.nvim_buf_set_lines(numbers, 1, 1, true, { 'let triple n = n + double n' })
becomes(underlined(main), {})

go('double')
vim.lsp.buf.rename('twice')
becomes(lines_of(main), { 'use "numbers.lam"', '("😀😀", twice 1, triple 2)' })
becomes(lines_of(numbers), { 'let twice n = 2 * n', 'let triple n = n + twice n' })

vim.api.nvim_set_current_buf(main)
vim.api.nvim_buf_set_text(main, 1, #'("😀😀", ', 1, #'("😀😀", twice', { 'String.wo' })
becomes(underlined(main), { 'String.wo' })
go('wo\\zs')
local client = vim.lsp.get_clients({ bufnr = main })[1]
local position = vim.lsp.util.make_position_params(0, client.offset_encoding)
local offered = assert(client:request_sync('textDocument/completion', position, 30000, main)).result.items
local words = vim.iter(offered):find(function(item)
  return item.label == 'String.words'
end)
vim.lsp.util.apply_text_edits({ words.textEdit }, main, client.offset_encoding)
same(lines_of(main)()[2], '("😀😀", String.words 1, triple 2)')

-- Nets, with an error among the rules.
local rules = { 'count(r) >< Z => r ~ 0;', 'broken(r) >< Z => r ~ ];', 'count(r) >< S(n) => a << count(n), r << Add(a, 1);' }
local net = edit('count.in', rules)
same(vim.bo.filetype, 'netknit-net')
becomes(underlined(net), { ']' })
go('<< \\zscount')
local shown = hover()
for _, line in ipairs({ 'count(out int) : in {Z, S}', rules[1], rules[3] }) do
  assert(vim.list_contains(shown, line), vim.inspect(shown))
end
same(listed(function(options)
  vim.lsp.buf.references(nil, options)
end), { rules[1], rules[3], rules[3] })
same(listed(vim.lsp.buf.document_symbol)[2], '[Function] count(r) >< Z')
same(vim.filetype.match({ filename = 'Makefile.in' }), 'make')

client:stop()
becomes(function()
  return #vim.lsp.get_clients()
end, 0)
print('Neovim: every check passed\n')
